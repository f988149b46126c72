/// Reads stored values in place through Java types: users' interfaces, lazy collections, and text. Internal.
@NullMarked
package dev.granule.archive.view;

import org.jspecify.annotations.NullMarked;
