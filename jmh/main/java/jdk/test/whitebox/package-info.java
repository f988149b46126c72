/// The class through which HotSpot lets a test drive its own allocators. The JVM knows it by this name.
@NullMarked
package jdk.test.whitebox;

import org.jspecify.annotations.NullMarked;
