package dev.granule.codecache;

import dev.granule.os.Backend;
import dev.granule.os.SystemCalls;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.function.Consumer;

/// The real system calls, with a test's code run ahead of one of them.
final class WatchedSystemCalls {
    private WatchedSystemCalls() {}

    static SystemCalls before(String name, Consumer<Object[]> watcher) {
        return (SystemCalls) Proxy.newProxyInstance(
                SystemCalls.class.getClassLoader(), new Class<?>[] {SystemCalls.class}, (_, method, arguments) -> {
                    if (method.getName().equals(name)) {
                        watcher.accept(arguments);
                    }
                    try {
                        return method.invoke(Backend.systemCalls(), arguments);
                    } catch (InvocationTargetException failure) {
                        throw failure.getCause();
                    }
                });
    }
}
