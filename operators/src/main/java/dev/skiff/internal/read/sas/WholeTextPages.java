package dev.skiff.internal.read.sas;

import com.epam.parso.SasFileProperties;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A file's bytes, in which each block of names and formats states its whole length. The stated
 * length leaves out the block's last bytes. SAS pads those, but ReadStat, with which R's haven
 * writes, puts text there, and the library would then lose columns.
 */
final class WholeTextPages extends InputStream {
  private static final long TEXT_SIGNATURE = -3;

  /** A page whose type has this bit holds only rows. */
  private static final int DATA_PAGE = 0x100;

  private final InputStream in;
  private final SasFileProperties layout;

  /** The size of the file's offsets and lengths, which is 4 or 8 bytes. */
  private final int word;

  private int headerLeft;
  private ByteBuffer page = ByteBuffer.allocate(0);

  WholeTextPages(InputStream in, SasFileProperties layout) {
    this.in = in;
    this.layout = layout;
    word = layout.isU64() ? Long.BYTES : Integer.BYTES;
    headerLeft = layout.getHeaderLength();
  }

  @Override
  public int read() throws IOException {
    return fill() ? page.get() & 0xFF : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, page.remaining());
    page.get(into, offset, count);
    return count;
  }

  private boolean fill() throws IOException {
    if (!page.hasRemaining()) {
      boolean inHeader = headerLeft > 0;
      int length = inHeader ? Math.min(headerLeft, layout.getPageLength()) : layout.getPageLength();
      headerLeft -= inHeader ? length : 0;
      page =
          ByteBuffer.wrap(in.readNBytes(length))
              .order(layout.getEndianness() == 0 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
      if (!inHeader && page.limit() == length) {
        lengthenText();
      }
    }
    return page.hasRemaining();
  }

  /**
   * After four words, a page has its type, its number of blocks and its number of pointers, in 8
   * bytes. Each pointer then takes three words, of which two are a block's offset and length.
   */
  private void lengthenText() {
    int type = page.getShort(4 * word);
    int pointers = type < 0 || (type & DATA_PAGE) != 0 ? 0 : page.getShort(4 * word + 4);
    for (int i = 0, at = 4 * word + 8; i < pointers; i++, at += 3 * word) {
      long offset = wordAt(at);
      long length = wordAt(at + word);
      if (offset > 0
          && length >= 2L * word
          && length <= page.limit() - offset
          && wordAt((int) offset) == TEXT_SIGNATURE) {
        page.putShort((int) offset + word, (short) Math.min(Short.MAX_VALUE, length - word));
      }
    }
  }

  private long wordAt(int at) {
    return word == Long.BYTES ? page.getLong(at) : page.getInt(at);
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
