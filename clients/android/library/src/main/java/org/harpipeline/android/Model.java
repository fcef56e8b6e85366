package org.harpipeline.android;

/** An interpreter with a model loaded. */
public interface Model {
  /** One probability for each label, from a window that is time-major: x, y, z, x, y, z, … */
  float[] run(float[] window);
}
