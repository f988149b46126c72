/// A cache at work: entering cached code, serving its calls into Java, compiling, promoting and closing.
@NullMarked
package dev.granule.codecache.runtime;

import org.jspecify.annotations.NullMarked;
