/// Executable memory for JITs and emulators, which evicts and compacts x86-64 code while it runs. Start at
/// [dev.granule.codecache.CodeCache].
@NullMarked
package dev.granule.codecache;

import org.jspecify.annotations.NullMarked;
