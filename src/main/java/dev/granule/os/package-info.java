/// Internal. Reserves, commits and returns memory, and reads and writes it by address.
@NullMarked
package dev.granule.os;

import org.jspecify.annotations.NullMarked;
