# Sourced by scripts: exports JAVA_HOME as a JDK of version 25 or later, or ends the script saying what to install.

is_jdk_25() {
    [ -x "$1/bin/javac" ] && [ -f "$1/release" ] || return 1
    major=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$1/release")
    [ "${major:-0}" -ge 25 ]
}

find_jdk() {
    on_path=$(readlink -f "$(command -v javac)" 2>/dev/null) || on_path=
    for candidate in "${JAVA_HOME:-}" "${on_path%/bin/javac}" /usr/lib/jvm/* /usr/java/* /opt/* /opt/java/* \
        "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/* /Library/Java/JavaVirtualMachines/*/Contents/Home \
        /opt/homebrew/opt/openjdk*/libexec/openjdk.jdk/Contents/Home; do
        if is_jdk_25 "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    echo "granule: found no JDK 25. Install one (https://adoptium.net, or the package openjdk-25-jdk)," \
        "or point JAVA_HOME at it." >&2
    return 1
}

JAVA_HOME=$(find_jdk) || exit 1
export JAVA_HOME

# On this JDK, Maven's own libraries make the JVM warn.
export MAVEN_OPTS="--sun-misc-unsafe-memory-access=allow --enable-native-access=ALL-UNNAMED ${MAVEN_OPTS:-}"
