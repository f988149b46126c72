package dev.granule.archive.write;

import dev.granule.archive.convert.Conversions;
import java.util.List;

/// What a writer has been told about the objects that it will meet.
///
/// @param allowed classes that readers will allow, beside those that their declared types reach
/// @param strict whether to refuse what would otherwise be warned of
public record WriteOptions(Conversions conversions, List<Class<?>> allowed, boolean strict) {}
