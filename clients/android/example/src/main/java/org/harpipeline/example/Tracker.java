package org.harpipeline.example;

import static org.harpipeline.android.service.Sensing.wallTimeMs;

import org.harpipeline.android.Prediction;
import org.harpipeline.android.Release;
import org.harpipeline.android.Transition;
import org.harpipeline.android.service.RecognitionService;

/** Counts the time in each activity, whether or not the screen is open. */
public final class Tracker extends RecognitionService {
  private App app;
  private long countedToNs;

  @Override
  public void onCreate() {
    super.onCreate();
    app = (App) getApplication();
  }

  @Override
  protected void onRelease(Release release) {
    app.manifest = release.manifest;
    app.prediction = null;
    app.onChange.run();
  }

  @Override
  protected void onPrediction(Prediction prediction) {
    app.prediction = prediction;
    if (prediction.label != null) {
      countTo(prediction.endNs);
    }
    app.onChange.run();
  }

  @Override
  protected void onTransition(Transition transition) {
    countTo(transition.timeNs); // an end is known late, so this gives back the time since
    app.activity = transition.kind == Transition.Kind.ENTER ? transition.activity : null;
    app.onChange.run();
  }

  @Override
  protected void onProblem(Exception problem) {
    app.report(problem.getMessage());
  }

  @Override
  public void onDestroy() {
    super.onDestroy();
    app.today.save();
    app.prediction = null;
    app.onChange.run();
  }

  private void countTo(long timeNs) {
    if (app.activity != null) {
      app.today.add(app.activity, wallTimeMs(countedToNs), wallTimeMs(timeNs));
    }
    countedToNs = timeNs;
  }
}
