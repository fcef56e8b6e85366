# R8 reads this file from the jar, so an app copies nothing.

# The native interpreter finds these classes, and the exceptions that it throws, by name.
-keep class org.tensorflow.lite.** { *; }
