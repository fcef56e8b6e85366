package org.harpipeline.android;

import java.io.IOException;

/** A version arrived whole, but this app cannot use or trust it. Trying again will not help. */
public final class RefusedException extends IOException {
  private static final long serialVersionUID = 1;

  RefusedException(String message) {
    super(message);
  }
}
