package dev.granule.tools.compare;

import picocli.CommandLine.Command;

/// `granule compare`.
@Command(name = "compare")
public final class CompareCommand {}
