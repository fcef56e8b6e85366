package org.harpipeline.android;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.harpipeline.android.Transition.Kind;

/**
 * From predictions that flicker to the beginnings and ends of activities. Each label gathers
 * evidence while its probability is over one half, and the present activity gathers doubt while its
 * own is under.
 */
final class Transitions {
  // Evidence is probability beyond one half, times the windows' lengths of signal that it lasted.
  private static final double TO_ENTER = 0.3;
  private static final double TO_EXIT = 1.5;
  private static final int MAX_PAUSE_WINDOWS = 2;
  private static final int MAX_UNREAD = 1024;
  private static final int NONE = -1;

  private final List<String> labels;
  private final double windowNs;
  private final double[] evidence;
  private final long[] sinceNs;
  private final ArrayDeque<Transition> unread = new ArrayDeque<>();
  private Prediction last;
  private int current = NONE;

  Transitions(Manifest manifest) {
    labels = manifest.labels;
    windowNs = manifest.windowS() * 1e9;
    evidence = new double[labels.size()];
    sinceNs = new long[labels.size()];
  }

  void follow(List<Prediction> predictions) {
    for (Prediction prediction : predictions) {
      if (last != null && breaks(prediction)) {
        finish();
      }
      int said = labels.indexOf(prediction.label);
      weigh(prediction, said);
      if (said != NONE && said != current && evidence[said] >= TO_ENTER) {
        change(said, sinceNs[said]);
      } else if (current != NONE && evidence[current] >= TO_EXIT) {
        change(NONE, sinceNs[current]);
      }
    }
  }

  /** Ends the activity. If none has begun, a label that was on its way still counts. */
  void finish() {
    if (last == null) {
      return;
    }
    int said = labels.indexOf(last.label);
    if (current == NONE && said != NONE && evidence[said] > 0) {
      change(said, sinceNs[said]);
    }
    change(NONE, last.endNs);
    last = null;
  }

  List<Transition> take() {
    List<Transition> taken = new ArrayList<>(unread);
    unread.clear();
    return taken;
  }

  private boolean breaks(Prediction prediction) {
    return (prediction.label == null && prediction.activity.equals(Prediction.BAD_CLOCK))
        || prediction.endNs < last.endNs
        || Clock.spanNs(last.endNs, prediction.startNs) > MAX_PAUSE_WINDOWS * windowNs;
  }

  private void weigh(Prediction prediction, int said) {
    long startNs = prediction.startNs;
    long newFromNs = last == null ? startNs : Math.max(startNs, last.endNs);
    double weight = Clock.spanNs(newFromNs, prediction.endNs) / windowNs;
    for (int label = 0; label < evidence.length; label++) {
      double lead = prediction.probabilities.getOrDefault(labels.get(label), 0.0) - 0.5;
      double gain = label == current ? -lead : label == said ? lead : Math.min(lead, 0);
      if (evidence[label] == 0) {
        sinceNs[label] = startNs + (newFromNs - startNs) / 2;
      }
      evidence[label] = Math.max(0, evidence[label] + gain * weight);
    }
    last = prediction;
  }

  private void change(int label, long timeNs) {
    if (current != NONE) {
      unread.add(new Transition(timeNs, Kind.EXIT, labels.get(current)));
    }
    if (label != NONE) {
      unread.add(new Transition(timeNs, Kind.ENTER, labels.get(label)));
    }
    while (unread.size() > MAX_UNREAD) {
      unread.remove();
    }
    current = label;
    Arrays.fill(evidence, 0);
  }
}
