package dev.granule.tools.codeheap;

import dev.granule.codeheap.BlockInfo;
import dev.granule.codeheap.BlockKind;
import dev.granule.codeheap.BlockState;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// The methods in the output of `jcmd PID Compiler.codelist`, in address order. Each line is:
///
/// ```text
/// id level state name [header address, code start - code end]
/// ```
///
/// @param cutOff whether the last line was incomplete, and left out
public record CodeList(List<Method> methods, boolean cutOff) {
    /// Sixteen times what HotSpot's code cache can hold.
    static final long MAX_TOTAL_BYTES = 32L << 30;

    private static final long MIN_SEGMENT_BYTES = 32;
    private static final long OLD_HEADER_BYTES = 16;
    private static final int C2_LEVEL = 4;
    private static final Pattern PROCESS_ID = Pattern.compile("\\d+:");
    private static final String ADDRESS = "0x0*(\\p{XDigit}{1,15})";
    private static final Pattern METHOD = Pattern.compile(
            "(\\d{1,18})\\s+(-1|[0-4])\\s+(-?\\d)\\s+(\\S.*)\\s\\[" + ADDRESS + ", " + ADDRESS + " - " + ADDRESS + "]");

    /// One line of the list. Its size runs from the header to the end of the code.
    public record Method(long address, long sizeBytes, BlockInfo info) {}

    /// Reads a whole list.
    ///
    /// @throws BadInputException at the first line that is not a method, or if there is none
    public static CodeList read(Path file) throws IOException {
        try (TextInput input = TextInput.openLog(file)) {
            List<Method> methods = new ArrayList<>();
            boolean cutOff = readInto(methods, input);
            if (methods.isEmpty()) {
                throw new BadInputException(input.name() + ": no methods; record it with jcmd PID Compiler.codelist");
            }
            methods.sort(Comparator.comparingLong(Method::address));
            return new CodeList(methods, cutOff || input.isCutOff());
        }
    }

    /// Whether the list is JDK 17's, or that of another JDK whose blocks have a header of two words. Those keep a
    /// method's metadata and debug information behind its code, where the list does not show them.
    public boolean leavesOutMetadata() {
        return methods.stream().allMatch(method -> method.address % MIN_SEGMENT_BYTES == OLD_HEADER_BYTES);
    }

    public long totalBytes() {
        return methods.stream().mapToLong(Method::sizeBytes).sum();
    }

    private static boolean readInto(List<Method> methods, TextInput input) throws IOException {
        long totalBytes = 0;
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            Matcher fields = METHOD.matcher(line.strip());
            if (fields.matches()) {
                methods.add(methodOf(fields, input));
                totalBytes += methods.getLast().sizeBytes();
                if (totalBytes > MAX_TOTAL_BYTES) {
                    throw input.badInput("the methods add up to more than the limit of 32 GiB");
                }
            } else if (!input.lineEnded() && !methods.isEmpty() && !line.isBlank()) {
                return true;
            } else if (!line.isBlank() && !PROCESS_ID.matcher(line.strip()).matches()) {
                throw input.badInput(
                        "not a line of jcmd Compiler.codelist; expected: id level state name [0x.., 0x.. - 0x..]");
            }
        }
        return false;
    }

    private static Method methodOf(Matcher fields, TextInput input) {
        long address = Long.parseLong(fields.group(5), 16);
        long end = Long.parseLong(fields.group(7), 16);
        if (end <= address) {
            throw input.badInput("the method's code ends before its header starts");
        }
        int level = Integer.parseInt(fields.group(2));
        BlockInfo info = new BlockInfo(
                level == C2_LEVEL ? BlockKind.TIER2_METHOD : BlockKind.TIER1_METHOD,
                fields.group(4).strip(),
                level == C2_LEVEL ? "c2" : level > 0 ? "c1" : "native",
                Long.parseLong(fields.group(1)),
                stateOf(Integer.parseInt(fields.group(3))));
        return new Method(address, end - address, info);
    }

    /// The numbers above 0 differ between JDKs, but all mean that the method is no longer entered.
    private static BlockState stateOf(int state) {
        return state < 0 ? BlockState.UNDER_CONSTRUCTION : state == 0 ? BlockState.ACTIVE : BlockState.INACTIVE;
    }
}
