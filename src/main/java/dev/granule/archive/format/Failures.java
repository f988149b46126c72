package dev.granule.archive.format;

import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/// Makes the exceptions that reading throws. The caller passes this in, because their classes belong to the exported
/// package, which the packages below it must not depend on.
///
/// @param unreadable for a file that is damaged, foreign or of a later version
/// @param mismatch for a sound file that does not hold what was asked for
/// @param isUnreadable recognizes what `unreadable` has made
public record Failures(
        Function<String, RuntimeException> unreadable,
        BiFunction<String, @Nullable Throwable, RuntimeException> mismatch,
        Predicate<Throwable> isUnreadable) {

    public RuntimeException unreadable(String message) {
        return unreadable.apply(message);
    }

    public RuntimeException damaged(String fault) {
        return unreadable("the archive is damaged: " + fault);
    }
}
