<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android">
  <uses-permission android:name="android.permission.ACTIVITY_RECOGNITION"/>
  <uses-permission android:name="android.permission.FOREGROUND_SERVICE"/>
  <uses-permission android:name="android.permission.FOREGROUND_SERVICE_HEALTH"/>
  <uses-permission android:name="android.permission.POST_NOTIFICATIONS"/>
  <uses-permission android:name="android.permission.WAKE_LOCK"/>
  <uses-permission android:name="android.permission.INTERNET"/>
  <uses-permission android:name="android.permission.ACCESS_NETWORK_STATE"/>
  <uses-permission android:name="android.permission.RECEIVE_BOOT_COMPLETED"/>
  <uses-feature android:name="android.hardware.sensor.accelerometer"/>

  <queries>
    <intent><action android:name="android.intent.action.TTS_SERVICE"/></intent>
  </queries>

  <!-- Cleartext is for trying a server on your own network. Remove it from an app that you ship. -->
  <application
      android:name="org.harpipeline.example.App"
      android:allowBackup="false"
      android:label="Activity"
      android:theme="@android:style/Theme.Material.Light.NoActionBar"
      android:usesCleartextTraffic="true">
    <activity
        android:name="org.harpipeline.example.MainActivity"
        android:exported="true"
        android:screenOrientation="portrait"
        android:windowSoftInputMode="stateHidden">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <service
        android:name="org.harpipeline.example.Tracker"
        android:exported="false"
        android:foregroundServiceType="health"/>
    <receiver android:name="org.harpipeline.example.Restart" android:exported="false">
      <intent-filter>
        <action android:name="android.intent.action.BOOT_COMPLETED"/>
        <action android:name="android.intent.action.MY_PACKAGE_REPLACED"/>
      </intent-filter>
    </receiver>
    <service
        android:name="org.harpipeline.example.UpdateJob"
        android:exported="false"
        android:permission="android.permission.BIND_JOB_SERVICE"/>
  </application>
</manifest>
