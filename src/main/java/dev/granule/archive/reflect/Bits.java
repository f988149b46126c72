package dev.granule.archive.reflect;

import dev.granule.archive.format.Slot;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.jspecify.annotations.Nullable;

/// Adapts method handles to pass any primitive as the bits of a [Slot], so that one exact call serves all fields.
public final class Bits {
    private static final MethodHandle FLOAT_TO_BITS = find(Float.class, "floatToRawIntBits", int.class, float.class);
    private static final MethodHandle DOUBLE_TO_BITS =
            find(Double.class, "doubleToRawLongBits", long.class, double.class);
    private static final MethodHandle BITS_TO_FLOAT = find(Float.class, "intBitsToFloat", float.class, int.class);
    private static final MethodHandle BITS_TO_DOUBLE = find(Double.class, "longBitsToDouble", double.class, long.class);

    private Bits() {}

    /// A getter as `(Object)long`; or as `(Object)Object`, if it returns a reference.
    public static MethodHandle returningBits(MethodHandle getter) {
        Slot slot = Slot.of(getter.type().returnType());
        MethodHandle raw = switch (slot) {
            case FLOAT -> MethodHandles.filterReturnValue(getter, FLOAT_TO_BITS);
            case DOUBLE -> MethodHandles.filterReturnValue(getter, DOUBLE_TO_BITS);
            default -> getter;
        };
        return MethodHandles.explicitCastArguments(
                raw, MethodType.methodType(slot == Slot.POINTER ? Object.class : long.class, Object.class));
    }

    /// The handle `(long)primitive`.
    public static MethodHandle fromBits(Slot slot) {
        MethodHandle raw = switch (slot) {
            case FLOAT -> BITS_TO_FLOAT;
            case DOUBLE -> BITS_TO_DOUBLE;
            default -> MethodHandles.identity(long.class);
        };
        return MethodHandles.explicitCastArguments(raw, MethodType.methodType(slot.javaClass(), long.class));
    }

    public static long readBits(MethodHandle getter, Object holder) {
        try {
            return (long) getter.invokeExact(holder);
        } catch (Throwable e) {
            throw unreadable(holder, e);
        }
    }

    public static @Nullable Object readObject(MethodHandle getter, Object holder) {
        try {
            return (Object) getter.invokeExact(holder);
        } catch (Throwable e) {
            throw unreadable(holder, e);
        }
    }

    private static RuntimeException unreadable(Object holder, Throwable failure) {
        if (failure instanceof Error error) {
            throw error;
        }
        return new IllegalArgumentException(
                "an accessor of " + holder.getClass().getName() + " failed: " + failure, failure);
    }

    private static MethodHandle find(Class<?> owner, String name, Class<?> result, Class<?> parameter) {
        try {
            return MethodHandles.lookup().findStatic(owner, name, MethodType.methodType(result, parameter));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(name, e);
        }
    }
}
