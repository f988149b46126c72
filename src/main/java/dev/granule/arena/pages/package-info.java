/// The pages of an elastic heap: which addresses it holds, what lies on each page, and which free pages stay committed.
@NullMarked
package dev.granule.arena.pages;

import org.jspecify.annotations.NullMarked;
