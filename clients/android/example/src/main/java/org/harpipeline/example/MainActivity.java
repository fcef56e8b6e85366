package org.harpipeline.example;

import android.app.Activity;
import android.content.Intent;
import android.os.Bundle;
import android.speech.tts.TextToSpeech;
import java.io.IOException;
import org.harpipeline.android.service.RecognitionService;

/** Shows what {@link Tracker} finds, and while it is open speaks each activity that begins. */
public final class MainActivity extends Activity {
  Screen screen;
  private App app;
  private TextToSpeech speech;
  private String spoken;

  @Override
  protected void onCreate(Bundle saved) {
    super.onCreate(saved);
    app = (App) getApplication();
    speech = new TextToSpeech(this, status -> spoken = null);
    screen = new Screen(this);
    screen.address.setText(app.address());
    screen.token.setText(app.token());
    screen.download.setOnClickListener(button -> download());
    screen.on.setChecked(app.isOn());
    screen.on.setOnCheckedChangeListener((button, on) -> turn(on));
    setContentView(screen.root);
    if (saved == null) {
      turn(app.isOn());
    }
  }

  @Override
  public void onRequestPermissionsResult(int request, String[] permissions, int[] results) {
    if (!RecognitionService.start(this, Tracker.class)) {
      screen.on.setChecked(false);
      app.report("Recognising needs the Physical activity permission; allow it in Settings.");
    }
  }

  @Override
  protected void onStart() {
    super.onStart();
    app.onChange = this::show;
    show();
  }

  @Override
  protected void onStop() {
    app.onChange = () -> {};
    super.onStop();
  }

  @Override
  protected void onDestroy() {
    speech.shutdown();
    super.onDestroy();
  }

  private void turn(boolean on) {
    app.setOn(on);
    app.report("");
    if (on) {
      RecognitionService.askAndStart(this, Tracker.class);
    } else {
      stopService(new Intent(this, Tracker.class));
    }
  }

  private void show() {
    screen.show(app);
    if (app.activity != null && !app.activity.equals(spoken)) {
      speech.speak(Screen.words(app.activity), TextToSpeech.QUEUE_FLUSH, null, "activity");
    }
    spoken = app.activity;
  }

  private void download() {
    app.setServer(screen.address.getText().toString(), screen.token.getText().toString());
    app.report("");
    UpdateJob.schedule(this);
    new Thread(this::update).start();
  }

  private void update() {
    try {
      app.update();
    } catch (IOException fault) {
      runOnUiThread(() -> app.report(fault.getMessage()));
    }
  }
}
