/// A template compiler from JVM bytecode to x86-64, as a real client of the code cache, and the `run` command.
@NullMarked
package dev.granule.tools.jit;

import org.jspecify.annotations.NullMarked;
