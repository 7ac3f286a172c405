/* Writes a PNG with a palette and without compression, so that the demo needs no library but raystab. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    FILE *file;
    uint32_t crc;
} png_writer;

/* The last `size` bytes of a value, the most significant first. */
static void png_put(png_writer *png, uint32_t value, int size) {
    while (size--) {
        png->crc ^= (uint8_t)fputc(value >> 8 * size & 255, png->file);
        for (int bit = 0; bit < 8; bit++) png->crc = png->crc >> 1 ^ (png->crc & 1 ? 0xEDB88320u : 0);
    }
}

static void png_begin(png_writer *png, const char *type, uint32_t length) {
    png_put(png, length, 4);
    png->crc = ~0u;
    while (*type) png_put(png, (uint8_t)*type++, 1);
}

static void png_end(png_writer *png) { png_put(png, ~png->crc, 4); }

static bool png_write(const char *path, uint32_t width, uint32_t height, const uint8_t *pixels,
                      const uint32_t palette[256]) {
    png_writer png = {fopen(path, "wb"), 0};
    const uint32_t row = width + 1, swapped = (row & 255) << 8 | row >> 8;
    uint32_t sum = 1, sum_of_sums = 0;
    if (!png.file) return false;
    fputs("\x89PNG\r\n\x1a\n", png.file);
    png_begin(&png, "IHDR", 13);
    png_put(&png, width, 4);
    png_put(&png, height, 4);
    png_put(&png, 0x0803, 2); /* 8 bits a pixel, from the palette */
    png_put(&png, 0, 3);
    png_end(&png);
    png_begin(&png, "PLTE", 3 * 256);
    for (int i = 0; i < 256; i++) png_put(&png, palette[i], 3);
    png_end(&png);
    /* A zlib stream with a stored block for each row, which starts with filter 0. */
    png_begin(&png, "IDAT", 2 + height * (5 + row) + 4);
    png_put(&png, 0x7801, 2);
    for (uint32_t y = 0; y < height; y++) {
        png_put(&png, y + 1 == height, 1);
        png_put(&png, swapped << 16 | (swapped ^ 0xFFFF), 4);
        for (uint32_t x = 0; x < row; x++) {
            const uint8_t byte = x ? pixels[y * width + x - 1] : 0;
            png_put(&png, byte, 1);
            sum = (sum + byte) % 65521;
            sum_of_sums = (sum_of_sums + sum) % 65521;
        }
    }
    png_put(&png, sum_of_sums << 16 | sum, 4);
    png_end(&png);
    png_begin(&png, "IEND", 0);
    png_end(&png);
    return fclose(png.file) == 0;
}
