/// Internal. A finished profile, and the file formats that it is written in. A new format is a writer here, a constant
/// in [dev.granule.sampling.format.OutputFormat], and one of the same name in the exported `ProfileFormat`.
@NullMarked
package dev.granule.sampling.format;

import org.jspecify.annotations.NullMarked;
