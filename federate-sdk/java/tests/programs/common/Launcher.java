package tests;

import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;

/** Runs each main class in a private loader of its own. The first word is their class path. */
public final class Launcher {
  public static void main(String[] words) throws Exception {
    String[] folders = words[0].split(":");
    URL[] urls = new URL[folders.length];
    for (int i = 0; i < folders.length; i++) {
      urls[i] = new File(folders[i]).toURI().toURL();
    }
    for (int i = 1; i < words.length; i++) {
      ClassLoader loader = new URLClassLoader(urls, null);
      loader.loadClass(words[i])
          .getMethod("main", String[].class)
          .invoke(null, (Object) new String[0]);
    }
  }
}
