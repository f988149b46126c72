/// Where Arrow looks for its default memory module. Nothing here is for programs to call.
@NullMarked
package org.apache.arrow.memory.unsafe;

import org.jspecify.annotations.NullMarked;
