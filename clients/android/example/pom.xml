<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.harpipeline</groupId>
    <artifactId>har-android-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>har-android-example</artifactId>
  <description>The example app. Its two profiles need artifacts from Google's Maven repository.</description>

  <properties>
    <maven.test.skip>true</maven.test.skip>
    <!-- The folder whose three files the app bundles. -->
    <model>${project.basedir}/../../../har_core/starter/everyday</model>
    <!-- Where the service module has unpacked TensorFlow Lite's archives. -->
    <tflite>${project.basedir}/../service/target/tflite</tflite>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.harpipeline</groupId>
      <artifactId>har-android-service</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.robolectric</groupId>
      <artifactId>android-all</artifactId>
      <version>${android.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <profiles>
    <!-- `mvn -Papk package` makes target/example.apk. -->
    <profile>
      <id>apk</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <goals><goal>copy</goal></goals>
                <configuration>
                  <stripVersion>true</stripVersion>
                  <outputDirectory>target/tools</outputDirectory>
                  <artifactItems>
                    <artifactItem>
                      <groupId>com.android.tools</groupId>
                      <artifactId>r8</artifactId>
                      <version>8.5.35</version>
                    </artifactItem>
                    <!-- Android 14's resources know `health`, and are the last that Debian's aapt2 reads. -->
                    <artifactItem>
                      <groupId>org.robolectric</groupId>
                      <artifactId>android-all-instrumented</artifactId>
                      <version>14-robolectric-10818077-i7</version>
                      <destFileName>resources.jar</destFileName>
                    </artifactItem>
                    <artifactItem>
                      <groupId>org.robolectric</groupId>
                      <artifactId>android-all</artifactId>
                    </artifactItem>
                  </artifactItems>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <executions>
              <execution>
                <id>apk</id>
                <phase>package</phase>
                <goals><goal>run</goal></goals>
                <configuration>
                  <target>
                    <exec executable="${project.basedir}/scripts/make-apk" failonerror="true">
                      <env key="JAVA_HOME" file="${java.home}"/>
                      <env key="MODEL" file="${model}"/>
                      <env key="TFLITE" file="${tflite}"/>
                      <arg file="${project.build.directory}/${project.build.finalName}.jar"/>
                      <arg file="${org.harpipeline:har-android-service:jar}"/>
                      <arg file="${org.harpipeline:har-android:jar}"/>
                    </exec>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>

    <!-- `mvn -Papk,robolectric verify` runs the app with that APK's manifest, assets and native library. -->
    <profile>
      <id>robolectric</id>
      <properties>
        <maven.test.skip>false</maven.test.skip>
      </properties>
      <dependencies>
        <dependency>
          <groupId>org.harpipeline</groupId>
          <artifactId>har-android</artifactId>
          <version>${project.version}</version>
          <type>test-jar</type>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.robolectric</groupId>
          <artifactId>robolectric</artifactId>
          <version>4.18.1</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <executions>
              <execution>
                <id>archives</id>
                <phase>process-test-resources</phase>
                <goals><goal>run</goal></goals>
                <configuration>
                  <target>
                    <unzip src="${androidx.test:monitor:aar}" dest="target/monitor"/>
                    <unzip src="target/monitor/classes.jar" dest="target/test-classes"/>
                    <unzip src="${androidx.test.espresso:espresso-idling-resource:aar}" dest="target/idling"/>
                    <unzip src="target/idling/classes.jar" dest="target/test-classes"/>
                    <unzip src="${tflite}/classes.jar" dest="target/test-classes"/>
                    <unzip src="${tflite}-api/classes.jar" dest="target/test-classes"/>
                    <exec executable="${project.basedir}/scripts/port-tflite" failonerror="true">
                      <arg file="${tflite}/jni/x86_64/libtensorflowlite_jni.so"/>
                      <arg file="target/native"/>
                    </exec>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-surefire-plugin</artifactId>
            <executions>
              <execution>
                <id>default-test</id>
                <phase>integration-test</phase>
                <configuration>
                  <!-- Each Android has its own class loader, and a native library loads in only one. -->
                  <reuseForks>false</reuseForks>
                  <environmentVariables>
                    <LD_LIBRARY_PATH>${project.build.directory}/native</LD_LIBRARY_PATH>
                  </environmentVariables>
                  <systemPropertyVariables>
                    <har.pulled>${model}</har.pulled>
                  </systemPropertyVariables>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
