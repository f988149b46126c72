package dev.granule.archive.convert;

import java.util.Collection;
import java.util.Map;

/// A stored value does not suit the Java type that is declared for it. This never reaches a user: whoever knows the
/// path to the value catches it, and throws the exported exception with that path.
public class Mismatch extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /// A collection that was built for one field does not suit another field that holds it too.
    public static final class SharedCollection extends Mismatch {
        private static final long serialVersionUID = 1L;

        private SharedCollection(Object collection, Class<?> declared) {
            super("it is built as a " + collection.getClass().getName() + " for another place, and a "
                    + declared.getTypeName() + " is declared here");
        }
    }

    public Mismatch(String reason) {
        super(reason);
    }

    public Mismatch(String reason, Throwable cause) {
        super(reason, cause);
    }

    /// For a stored type, or its name, that cannot become the declared class.
    public static Mismatch changed(Object stored, Class<?> declared) {
        return new Mismatch("the archive has a " + stored + " where a " + declared.getTypeName() + " is declared");
    }

    /// For an object that has been built already.
    public static Mismatch of(Object value, Class<?> declared) {
        return isCollection(value.getClass()) && isCollection(declared)
                ? new SharedCollection(value, declared)
                : changed(value.getClass().getTypeName(), declared);
    }

    public static boolean isCollection(Class<?> type) {
        return Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type);
    }
}
