/// All that the code cache knows about x86-64: how stubs, prologues and calls are encoded, and how frames are laid out.
/// A second instruction set needs another version of these classes, and its own convention in `MachineCode`.
@NullMarked
package dev.granule.codecache.x86;

import org.jspecify.annotations.NullMarked;
