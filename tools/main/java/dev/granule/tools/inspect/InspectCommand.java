package dev.granule.tools.inspect;

import picocli.CommandLine.Command;

/// `granule inspect`.
@Command(name = "inspect")
public final class InspectCommand {}
