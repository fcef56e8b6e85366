package org.harpipeline.android;

import java.util.Arrays;
import org.harpipeline.android.Resampler.Sample;

/** Reports a sensor that is silent, too slow or on another clock. A pause counts as the max gap. */
final class Watchdog {
  private final Manifest manifest;
  private final int[] arrived;
  private boolean started;
  private long nowNs;
  private long sinceNs;
  private double waitedS;
  private String fault;

  Watchdog(Manifest manifest) {
    this.manifest = manifest;
    arrived = new int[manifest.sensors.size()];
  }

  /** A report, or null. {@code answered} says that this sample completed a window. */
  Prediction add(Sample sample, boolean answered) {
    long beforeNs = started ? nowNs : sample.timeNs;
    nowNs = Math.max(beforeNs, sample.timeNs);
    Prediction report = null;
    if (started && !answered) {
      waitedS += Math.min(Clock.spanNs(beforeNs, nowNs) / 1e9, manifest.maxGapS);
      if (Clock.spanNs(sample.timeNs, nowNs) > Clock.MAX_LAG_NS) {
        fault = Prediction.BAD_CLOCK;
      } else {
        arrived[sample.column]++;
      }
      if (waitedS <= 2 * manifest.windowS() + manifest.maxGapS) {
        return null;
      }
      if (Arrays.stream(arrived).min().getAsInt() < manifest.minRateHz * waitedS) {
        report = Prediction.fault(sinceNs, nowNs, fault);
      }
    }
    started = true;
    sinceNs = nowNs;
    waitedS = 0;
    fault = Prediction.RATE_TOO_LOW;
    Arrays.fill(arrived, 0);
    return report;
  }
}
