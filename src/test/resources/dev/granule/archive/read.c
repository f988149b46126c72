// Reads an archive of people with nothing but docs/archive-format.md. With a second argument, it relocates.
#define _GNU_SOURCE
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct header {
    char magic[8];
    uint32_t version, flags;
    uint64_t address, region_bytes, open_bytes, closed_bytes, schema_bytes, root;
};

struct object {
    uint32_t type, length;
    struct object *words[];
};

enum { LEAF_BYTES = (1 << 20) - 8, FIRST_DECLARED = 32 };

static const char *schema;

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static uint64_t align(uint64_t value, uint64_t unit) { return (value + unit - 1) / unit * unit; }

static uint64_t bitmap_bytes(uint64_t portion_bytes) { return align(portion_bytes / 8, 64) / 8; }

static uint32_t next_number(const char **at) {
    uint32_t number;
    memcpy(&number, *at, 4);
    *at += 4;
    return number;
}

static int next_name_is(const char **at, const char *name) {
    uint32_t length = next_number(at);
    *at += length;
    return length == strlen(name) && !memcmp(*at - length, name, length);
}

static void *field(struct object *object, const char *name) {
    const char *at = schema;
    for (uint32_t type = FIRST_DECLARED, end = type + next_number(&at); type < end; type++) {
        next_number(&at);
        next_name_is(&at, "");
        for (uint32_t left = next_number(&at); left; left--) next_name_is(&at, "");
        for (uint32_t left = next_number(&at); left; left--) {
            int found = next_name_is(&at, name);
            next_number(&at);
            uint32_t offset = next_number(&at);
            if (found && type == object->type) return (char *) object + offset;
        }
    }
    require(0, name);
    return NULL;
}

static struct object *element(struct object *list, uint64_t index) {
    uint64_t per_leaf = LEAF_BYTES / 8;
    return list->length <= per_leaf ? list->words[index] : list->words[index / per_leaf]->words[index % per_leaf];
}

static uint64_t hash(const char *text) {
    uint64_t state = 0x9E3779B97F4A7C15;
    for (; *text; text++) state = (state ^ (unsigned char) *text) * 0x9E3779B97F4A7C15;
    return state >> 32;
}

static struct object *lookup(struct object *map, const char *key) {
    struct object *set = map->words[0], *index = set->words[1];
    for (uint32_t i = 0; i < index->length; i++) {
        uint64_t entry = (uint64_t) element(index, i);
        struct object *stored = element(set->words[0], (uint32_t) entry);
        if (entry >> 32 == hash(key) && stored->length == strlen(key) && !memcmp(stored->words, key, stored->length)) {
            return element(map->words[1], (uint32_t) entry);
        }
    }
    require(0, key);
    return NULL;
}

static void map_portion(int file, uint64_t offset, uint64_t bytes, uint64_t address, const char *bitmap, uint64_t shift) {
    uint64_t *words = (uint64_t *) (address + shift);
    int flags = MAP_PRIVATE | MAP_FIXED_NOREPLACE;
    require(!bytes || mmap(words, bytes, PROT_READ | PROT_WRITE, flags, file, offset) == words, "mmap");
    for (uint64_t word = 0; shift && word < bytes / 8; word++) {
        if (bitmap[word / 8] >> word % 8 & 1) words[word] += shift;
    }
}

int main(int argc, char **argv) {
    int file = open(argv[1], O_RDONLY);
    const char *bytes = mmap(NULL, lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0);
    const struct header *header = (const struct header *) bytes;
    require(bytes != MAP_FAILED && !memcmp(header->magic, "\x89GRANULE", 8) && header->version == 1, "header");

    uint64_t shift = argc > 2 ? 1ull << 36 : 0;
    uint64_t closed_offset = align(65536 + header->open_bytes, 65536);
    uint64_t closed_address = header->address + align(header->open_bytes, header->region_bytes);
    const char *open_bitmap = bytes + closed_offset + header->closed_bytes;
    const char *closed_bitmap = open_bitmap + bitmap_bytes(header->open_bytes);
    schema = closed_bitmap + bitmap_bytes(header->closed_bytes);
    map_portion(file, 65536, header->open_bytes, header->address, open_bitmap, shift);
    map_portion(file, closed_offset, header->closed_bytes, closed_address, closed_bitmap, shift);

    struct object *model = lookup((struct object *) (header->root + shift), "model");
    struct object *people = *(struct object **) field(model, "people");
    int64_t sum = 0;
    for (uint32_t i = 0; i < people->length; i++) sum += *(int64_t *) field(element(people, i), "id");
    struct object *name = *(struct object **) field(element(people, people->length - 1), "name");
    printf("%u people, ids add up to %" PRId64 ", the last is %.*s\n", people->length, sum, (int) name->length,
           (char *) name->words);
}
