package org.harpipeline.example;

import android.app.job.JobInfo;
import android.app.job.JobParameters;
import android.app.job.JobScheduler;
import android.app.job.JobService;
import android.content.ComponentName;
import android.content.Context;
import android.util.Log;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.harpipeline.android.RefusedException;

/** Looks for a new release twice a day, on an unmetered network. */
public final class UpdateJob extends JobService {
  private static final int ID = 1;

  static void schedule(Context context) {
    JobInfo job =
        new JobInfo.Builder(ID, new ComponentName(context, UpdateJob.class))
            .setRequiredNetworkType(JobInfo.NETWORK_TYPE_UNMETERED)
            .setPeriodic(TimeUnit.HOURS.toMillis(12))
            .setPersisted(true)
            .build();
    context.getSystemService(JobScheduler.class).schedule(job);
  }

  @Override
  public boolean onStartJob(JobParameters job) {
    new Thread(() -> jobFinished(job, !update())).start();
    return true;
  }

  @Override
  public boolean onStopJob(JobParameters job) {
    return true; // the next attempt resumes the download
  }

  /** False if it is worth trying again soon. */
  private boolean update() {
    try {
      ((App) getApplication()).update();
      return true;
    } catch (IOException fault) {
      Log.w("har", "The model was not updated", fault);
      return fault instanceof RefusedException;
    }
  }
}
