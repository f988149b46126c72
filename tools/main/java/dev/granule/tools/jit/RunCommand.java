package dev.granule.tools.jit;

import picocli.CommandLine.Command;

/// `granule run`.
@Command(name = "run")
public final class RunCommand {}
