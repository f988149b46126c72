package dev.granule.archive.write;

import dev.granule.archive.reflect.AllowedClasses;
import dev.granule.archive.reflect.Losses;
import dev.granule.archive.reflect.SerialForm;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// Says, with its path, what cannot be kept of an object. Not thread-safe.
///
/// Where data would be missing, the write is refused. Where only behaviour would be lost, there is one warning for each
/// class, or a refusal if the writer is strict.
final class Complaints {
    private final WriteOptions options;
    private final Losses losses;
    private final Set<Class<?>> checkedForReach = new HashSet<>();
    private Supplier<String> rootName = () -> "root";

    Complaints(WriteOptions options) {
        this.options = options;
        this.losses = new Losses(options.strict());
    }

    /// Sets what paths begin with. It is asked for only when there is something to report.
    void startAt(Supplier<String> name) {
        rootName = name;
    }

    IllegalArgumentException refusal(@Nullable Pending holder, int edge, String reason, @Nullable Throwable cause) {
        return new IllegalArgumentException(
                "cannot archive " + Pending.path(rootName.get(), holder, edge) + ": " + reason, cause);
    }

    /// Reports that an object of this class will not behave as it did.
    void lose(@Nullable Pending holder, int edge, Class<?> type, String reason) {
        if (losses.isStrict()) {
            throw refusal(holder, edge, describe(type, reason), null);
        }
        losses.warn(
                type.getName(),
                () -> "archiving " + Pending.path(rootName.get(), holder, edge) + ": " + describe(type, reason));
    }

    /// Reports the state of an object that is not in the fields that are stored.
    void checkState(@Nullable Pending holder, int edge, Object object, SerialForm form) {
        SerialForm.Loss loss = form.lossOf(object);
        if (loss != null) {
            String reason = loss.reason() + "; give the class an ArchiveAdapter";
            if (loss.isData()) {
                throw refusal(holder, edge, reason, null);
            }
            lose(holder, edge, object.getClass(), reason);
        }
    }

    /// A comparator, or a subclass of a collection, is rebuilt only if the reader's declared types reach its class.
    /// Otherwise the reader gets a plain collection, so the writer says so while the remedy is still at hand.
    void checkReach(@Nullable Pending holder, int edge, Class<?> type) {
        if (!checkedForReach.add(type)) {
            return;
        }
        Set<Class<?>> roots = new HashSet<>(options.allowed());
        options.conversions().classes().forEach(roots::add);
        for (Pending step = holder; step != null; step = step.parent) {
            roots.add(step.source.getClass());
        }
        if (new AllowedClasses(List.copyOf(roots)).named(type.getName()) == null) {
            lose(
                    holder,
                    edge,
                    type,
                    "no declared type reaches this class, so it materializes only if it is passed to"
                            + " Materializer.Builder.allow; pass it to ArchiveWriter.Builder.assumeAllowed as well");
        }
    }

    private static String describe(Class<?> type, String reason) {
        return "a " + type.getName() + " will not behave as it did: " + reason;
    }
}
