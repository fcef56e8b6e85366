package org.harpipeline.android;

import java.io.ByteArrayOutputStream;

/** Android has {@code java.util.Base64} only from API 26, and plain Java lacks Android's own. */
final class Base64 {
  private static final String DIGITS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

  private Base64() {}

  /** Takes the standard and the URL-safe alphabet, with or without padding and line breaks. */
  static byte[] decode(String text) {
    String digits = text.replaceAll("[\\s=]", "").replace('-', '+').replace('_', '/');
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int pending = 0;
    int bits = 0;
    for (char digit : digits.toCharArray()) {
      int value = DIGITS.indexOf(digit);
      if (value < 0) {
        throw new IllegalArgumentException("not base 64");
      }
      pending = pending << 6 | value;
      bits += 6;
      if (bits >= 8) {
        bits -= 8;
        bytes.write(pending >> bits);
      }
    }
    return bytes.toByteArray();
  }
}
