package dev.granule.archive.plan;

import dev.granule.archive.convert.Conversions;
import java.util.List;

/// What a reader has been told about the objects that it will rebuild.
///
/// @param allowed classes that may be created, beside those that the declared type reaches
/// @param strict whether to refuse classes and fields that do not match exactly
public record ReadOptions(Conversions conversions, List<Class<?>> allowed, boolean strict) {
    public static final ReadOptions DEFAULT = new ReadOptions(Conversions.BUILT_IN, List.of(), false);
}
