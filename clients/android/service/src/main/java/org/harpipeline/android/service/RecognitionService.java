package org.harpipeline.android.service;

import android.app.Activity;
import android.app.Notification;
import android.app.Service;
import android.content.Context;
import android.content.Intent;
import android.os.Handler;
import android.os.IBinder;
import android.os.Looper;
import android.util.Log;
import java.io.IOException;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.harpipeline.android.Prediction;
import org.harpipeline.android.Release;
import org.harpipeline.android.Transition;

/**
 * Recognises activities with the screen off, using the app's {@link Models}. Extend it, and declare
 * the subclass with {@code android:foregroundServiceType="health"}. Every callback comes on the
 * main thread. {@code stopService} ends it.
 */
public abstract class RecognitionService extends Service {
  /** One thread, so that loads end in order, and none while there is nothing to load. */
  private static final Executor LOADER =
      new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>());

  private final Handler main = new Handler(Looper.getMainLooper());
  private final Runnable reload = () -> LOADER.execute(this::load);
  private Sensing sensing;
  private boolean destroyed;

  /**
   * Starts the service, or asks for the permissions that it lacks. In that case, call {@link
   * #start} from the activity's {@code onRequestPermissionsResult}.
   */
  public static void askAndStart(Activity activity, Class<? extends RecognitionService> service) {
    if (!start(activity, service)) {
      Foreground.ask(activity);
    }
  }

  /** Starts the service unless it runs already. False if the user has not permitted it. */
  public static boolean start(Context context, Class<? extends RecognitionService> service) {
    boolean permitted = Foreground.isPermitted(context);
    if (permitted) {
      Foreground.start(context, new Intent(context, service));
    }
    return permitted;
  }

  /** An activity began or ended. */
  protected abstract void onTransition(Transition transition);

  /** Every window's answer, faults included. */
  protected void onPrediction(Prediction prediction) {}

  /** This version is in use from now on. */
  protected void onRelease(Release release) {}

  /** There is no usable model, or Android forbids the service. A model in use stays. */
  protected void onProblem(Exception problem) {
    Log.e("har", "Activities cannot be recognised", problem);
  }

  /** The place to give the notification the app's own words and icon. */
  protected Notification notification(Notification.Builder builder) {
    return builder.build();
  }

  @Override
  public int onStartCommand(Intent intent, int flags, int startId) {
    try {
      Foreground.enter(this, notification(Foreground.notification(this)));
    } catch (SecurityException | IllegalStateException forbidden) {
      // Android may restart a service whose permission has been taken away meanwhile.
      onProblem(forbidden);
      stopSelf();
      return START_NOT_STICKY;
    }
    if (Models.WATCHERS.add(reload)) {
      reload.run();
    }
    return START_STICKY;
  }

  @Override
  public void onDestroy() {
    destroyed = true;
    Models.WATCHERS.remove(reload);
    if (sensing != null) {
      sensing.close();
    }
    super.onDestroy();
  }

  @Override
  public IBinder onBind(Intent intent) {
    return null;
  }

  private void load() {
    try {
      Release release = new Models(this).current();
      if (release == null) {
        throw new IOException("There is no model; put one in assets/model, or download one.");
      }
      main.post(() -> use(release));
    } catch (IOException fault) {
      main.post(() -> onProblem(fault));
    }
  }

  private void use(Release release) {
    if (destroyed) {
      return;
    }
    Sensing before = sensing;
    try {
      sensing = new Sensing(this, release, this::onPrediction, this::onTransition);
    } catch (IllegalArgumentException | IllegalStateException fault) {
      onProblem(fault);
      return;
    }
    if (before != null) {
      before.close();
    }
    onRelease(release);
  }
}
