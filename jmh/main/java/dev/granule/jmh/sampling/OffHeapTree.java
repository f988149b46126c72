package dev.granule.jmh.sampling;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.random.RandomGenerator;

/// Parses nested lists of words and numbers, such as `(order 17 (item pear 3))`, into linked nodes off the heap.
///
/// ```text
/// | kind:8 | next sibling:8 | first child, number or length:8 | a word's letters |
/// ```
final class OffHeapTree {
    private static final long KIND = 0;
    private static final long NEXT = 8;
    private static final long VALUE = 16;
    private static final long LETTERS = 24;

    private static final long LIST = 0;
    private static final long NUMBER = 1;
    private static final long WORD = 2;

    private static final MemorySegment MEMORY = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);
    private static final int RECORD_COUNT = 400;
    private static final int MAX_NESTING = 6;

    private final byte[] text;
    private final Arena arena;
    private int position;

    private OffHeapTree(byte[] text, Arena arena) {
        this.text = text;
        this.arena = arena;
    }

    /// Returns the address of the root.
    static long parse(byte[] text, Arena arena) {
        return new OffHeapTree(text, arena).parseNode().address();
    }

    /// Reads every node and letter from `node` and its later siblings downward.
    static long checksum(long node) {
        long sum = 0;
        for (long at = node; at != 0; at = MEMORY.get(JAVA_LONG, at + NEXT)) {
            long kind = MEMORY.get(JAVA_LONG, at + KIND);
            long value = MEMORY.get(JAVA_LONG, at + VALUE);
            sum = 31 * sum + (kind == LIST ? checksum(value) : value);
            for (long i = 0; kind == WORD && i < value; i++) {
                sum += MEMORY.get(JAVA_BYTE, at + LETTERS + i);
            }
        }
        return sum;
    }

    static byte[] generateDocument(RandomGenerator random) {
        StringBuilder text = new StringBuilder("(");
        for (int i = 0; i < RECORD_COUNT; i++) {
            generateList(random, MAX_NESTING, text);
        }
        return text.append(')').toString().getBytes(US_ASCII);
    }

    private static void generateList(RandomGenerator random, int nesting, StringBuilder text) {
        text.append('(');
        for (int left = random.nextInt(2, 7); left > 0; left--) {
            switch (random.nextInt(nesting > 0 ? 4 : 3)) {
                case 0 -> text.append(random.nextInt(1_000_000));
                case 1, 2 -> random.ints(random.nextInt(3, 16), 'a', 'z' + 1).forEach(text::appendCodePoint);
                default -> generateList(random, nesting - 1, text);
            }
            text.append(' ');
        }
        text.append(')');
    }

    private MemorySegment parseNode() {
        if (text[position] == '(') {
            return parseList();
        }
        return text[position] <= '9' ? parseNumber() : parseWord();
    }

    private MemorySegment parseList() {
        MemorySegment list = newNode(LIST, 0, 0);
        MemorySegment previous = list;
        long link = VALUE;
        position++;
        while (text[position] != ')') {
            if (text[position] == ' ') {
                position++;
            } else {
                MemorySegment child = parseNode();
                previous.set(JAVA_LONG, link, child.address());
                previous = child;
                link = NEXT;
            }
        }
        position++;
        return list;
    }

    private MemorySegment parseNumber() {
        long number = 0;
        while (text[position] >= '0') {
            number = 10 * number + (text[position++] - '0');
        }
        return newNode(NUMBER, number, 0);
    }

    private MemorySegment parseWord() {
        int start = position;
        while (text[position] >= 'a') {
            position++;
        }
        int length = position - start;
        MemorySegment word = newNode(WORD, length, length);
        MemorySegment.copy(text, start, word, JAVA_BYTE, LETTERS, length);
        return word;
    }

    private MemorySegment newNode(long kind, long value, int letterCount) {
        MemorySegment node = arena.allocate(LETTERS + letterCount, Long.BYTES);
        node.set(JAVA_LONG, KIND, kind);
        node.set(JAVA_LONG, VALUE, value);
        return node;
    }
}
