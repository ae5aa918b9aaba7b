// Calls the C library from Java through JNA, without the header.
//
//     java -cp /usr/share/java/jna.jar BareAbi.java

import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.ptr.LongByReference;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

public class BareAbi {
  /** A size_t is a long here, which holds on every 64-bit platform. */
  public interface Pcfg extends Library {
    long pcfg_compress_bound(long srcLen);

    int pcfg_compress(
        byte[] src, long srcLen, byte[] dst, long capacity, LongByReference len, int level);

    int pcfg_decompress(byte[] src, long srcLen, byte[] dst, long capacity, LongByReference len);

    int pcfg_decompressed_size(byte[] src, long srcLen, LongByReference size);

    String pcfg_status_message(int status);
  }

  static final Pcfg LIB = Native.load("pcfg", Pcfg.class);

  static void check(int status) {
    if (status != 0) throw new IllegalArgumentException(LIB.pcfg_status_message(status));
  }

  static byte[] compress(byte[] text) {
    byte[] frame = new byte[Math.toIntExact(LIB.pcfg_compress_bound(text.length))];
    LongByReference len = new LongByReference();
    check(LIB.pcfg_compress(text, text.length, frame, frame.length, len, 0));
    return Arrays.copyOf(frame, (int) len.getValue());
  }

  static byte[] decompress(byte[] frame) {
    // The size is only a claim: if the frame is untrusted, check it against a limit of your own.
    LongByReference size = new LongByReference();
    check(LIB.pcfg_decompressed_size(frame, frame.length, size));
    byte[] text = new byte[Math.toIntExact(size.getValue())];
    check(LIB.pcfg_decompress(frame, frame.length, text, text.length, size));
    return text;
  }

  public static void main(String[] args) {
    byte[] log = "GET /index.html 200\n".repeat(2000).getBytes(StandardCharsets.UTF_8);
    byte[] frame = compress(log);
    if (!Arrays.equals(decompress(frame), log)) throw new AssertionError("it did not come back");
    System.out.println(log.length + " -> " + frame.length + " bytes, and back");
    try {
      decompress(Arrays.copyOf(frame, frame.length / 2));
    } catch (IllegalArgumentException refusal) {
      System.out.println("half of it is refused: " + refusal.getMessage());
    }
  }
}
