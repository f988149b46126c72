package dev.granule.tools.trace;

import picocli.CommandLine.Command;

/// `granule trace`.
@Command(name = "trace")
public final class TraceCommand {}
