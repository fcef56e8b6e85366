package org.harpipeline.android;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.Scanner;

/**
 * An app written against the first release, which test_android.py compiles against that commit.
 * Given a folder and perhaps an address, it updates, then names the activities in "time x y z"
 * lines.
 */
final class EarlierApp {
  private EarlierApp() {}

  public static void main(String[] arguments) throws IOException {
    Engine engine = Fixtures.engine("2.14.0");
    Updater updater = new Updater(new File(arguments[0]), engine);
    boolean changed = arguments.length > 1 && updater.update(new URL(arguments[1]), null);
    Release release = updater.current(null);
    System.out.println(release.manifest + (changed ? ", new" : ", kept"));

    Recognizer recognizer = new Recognizer(release.manifest, engine.load(release.tflite()));
    for (Scanner in = new Scanner(System.in, "UTF-8"); in.hasNext(); ) {
      for (Prediction prediction :
          recognizer.add(Sensor.ACCEL, in.nextLong(), next(in), next(in), next(in))) {
        System.out.println(prediction.activity);
      }
    }
  }

  private static float next(Scanner in) {
    return Float.parseFloat(in.next());
  }
}
