package org.harpipeline.android;

/** The beginning or the end of an activity. The two kinds alternate. */
public final class Transition {
  /** As in Android's own Activity Recognition Transition API. */
  public enum Kind {
    ENTER,
    EXIT
  }

  /** When it happened, on the events' clock. It is known up to about two windows later. */
  public final long timeNs;

  public final Kind kind;

  /** One of the manifest's labels. */
  public final String activity;

  Transition(long timeNs, Kind kind, String activity) {
    this.timeNs = timeNs;
    this.kind = kind;
    this.activity = activity;
  }

  @Override
  public String toString() {
    return kind + " " + activity + " at " + timeNs;
  }
}
