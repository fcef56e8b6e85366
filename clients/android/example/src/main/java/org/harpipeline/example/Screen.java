package org.harpipeline.example;

import android.content.Context;
import android.text.InputType;
import android.widget.Button;
import android.widget.EditText;
import android.widget.LinearLayout;
import android.widget.ProgressBar;
import android.widget.ScrollView;
import android.widget.Switch;
import android.widget.TextView;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import org.harpipeline.android.Manifest;

/** The views. They are made in code so that the example needs no resources. */
final class Screen {
  final ScrollView root;
  final Switch on;
  final TextView activity;
  final TextView today;
  final TextView about;
  final LinearLayout bars;
  final EditText address;
  final EditText token;
  final Button download;
  final TextView problem;
  private Manifest shown;

  Screen(Context context) {
    LinearLayout column = column(context);
    int padding = Math.round(16 * context.getResources().getDisplayMetrics().density);
    column.setPadding(padding, padding, padding, padding);
    column.addView(on = new Switch(context));
    column.addView(activity = new TextView(context));
    column.addView(today = new TextView(context));
    column.addView(about = new TextView(context));
    column.addView(bars = column(context));
    column.addView(address = new EditText(context));
    column.addView(token = new EditText(context));
    column.addView(download = new Button(context));
    column.addView(problem = new TextView(context));
    activity.setTextSize(40);
    on.setText("Recognise, also with the screen off");
    today.setTextSize(20);
    today.setPadding(0, padding, 0, padding);
    address.setHint("https://host/v1/models/everyday/latest/manifest.json");
    address.setInputType(InputType.TYPE_CLASS_TEXT | InputType.TYPE_TEXT_VARIATION_URI);
    token.setHint("Token, if the server has one");
    token.setInputType(InputType.TYPE_CLASS_TEXT | InputType.TYPE_TEXT_VARIATION_PASSWORD);
    download.setText("Download");
    root = new ScrollView(context);
    root.setFitsSystemWindows(true);
    root.addView(column);
  }

  void show(App app) {
    if (app.manifest != shown) {
      show(shown = app.manifest);
    }
    show(app.prediction == null ? Collections.emptyMap() : app.prediction.probabilities);
    activity.setText(headline(app));
    StringBuilder minutes = new StringBuilder("Today");
    app.today
        .minutes()
        .forEach((name, n) -> minutes.append("\n" + words(name) + ": " + n + " min"));
    today.setText(minutes);
    problem.setText(app.problem);
  }

  static String words(String activity) {
    return activity.replace('_', ' ');
  }

  private static String headline(App app) {
    if (app.activity != null) {
      return words(app.activity);
    }
    if (app.prediction != null && app.prediction.label == null) {
      return words(app.prediction.activity);
    }
    return app.isOn() ? "Listening…" : "Off";
  }

  private void show(Manifest manifest) {
    String place = manifest.placement.isEmpty() ? "" : " Placement: " + manifest.placement + ".";
    String score =
        Double.isNaN(manifest.accuracy) ? "" : " Accuracy " + percent(manifest.accuracy) + ".";
    about.setText((manifest + "." + place + score + " " + manifest.caveat).trim());
    bars.removeAllViews();
    for (String label : manifest.labels) {
      TextView name = new TextView(root.getContext());
      name.setTag(label);
      name.setText(label);
      bars.addView(name);
      bars.addView(
          new ProgressBar(root.getContext(), null, android.R.attr.progressBarStyleHorizontal));
    }
  }

  private void show(Map<String, Double> probabilities) {
    for (int i = 0; i < bars.getChildCount(); i += 2) {
      TextView name = (TextView) bars.getChildAt(i);
      double probability = probabilities.getOrDefault(name.getTag(), 0.0);
      name.setText(name.getTag() + " " + percent(probability));
      ((ProgressBar) bars.getChildAt(i + 1)).setProgress((int) Math.round(100 * probability));
    }
  }

  private static String percent(double share) {
    return String.format(Locale.ROOT, "%.0f%%", 100 * share);
  }

  private static LinearLayout column(Context context) {
    LinearLayout column = new LinearLayout(context);
    column.setOrientation(LinearLayout.VERTICAL);
    return column;
  }
}
