import aQute.bnd.osgi.Builder;
import aQute.bnd.osgi.EmbeddedResource;
import aQute.bnd.osgi.Jar;
import aQute.bnd.osgi.Macro;
import aQute.bnd.osgi.PreprocessResource;
import aQute.bnd.osgi.Processor;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Scanner;
import java.util.jar.Manifest;

/**
 * Runs bndlib for bnd.py, since bnd has no command that expands a file.
 *
 * Each line of input is `PROPERTIES TEMPLATE`, or `PROPERTIES` alone for its manifest. The answer is
 * one line: the output in hexadecimal, or `failed`.
 */
public class BndDriver {
    public static void main(String[] arguments) {
        for (var requests = new Scanner(System.in); requests.hasNextLine(); ) {
            String[] files = requests.nextLine().split(" ");
            var properties = new File(files[0]).getAbsoluteFile();
            var out = new ByteArrayOutputStream();
            boolean isOk;
            try {
                isOk = files.length == 1 ? manifest(properties, out) : template(properties, Path.of(files[1]), out);
            } catch (Exception | StackOverflowError failure) {
                isOk = false;
            }
            System.out.println(isOk ? HexFormat.of().formatHex(out.toByteArray()) : "failed");
        }
    }

    static boolean template(File properties, Path template, OutputStream out) throws Exception {
        var domain = new Processor();
        domain.setProperties(properties);
        // The preprocessor answers an exception by copying the template, which is no result.
        boolean[] hasThrown = {false};
        var watched = new Macro(domain) {
            @Override
            public String process(String line) {
                try {
                    return domain.getReplacer().process(line);
                } catch (Exception | StackOverflowError failure) {
                    hasThrown[0] = true;
                    return line;
                }
            }
        };
        var front = new Processor() {
            @Override
            public Macro getReplacer() {
                return watched;
            }
        };
        new PreprocessResource(front, new EmbeddedResource(Files.readAllBytes(template), 0)).write(out);
        return !hasThrown[0] && domain.getErrors().isEmpty();
    }

    /** Writes the file's own headers, without those that bnd adds. */
    static boolean manifest(File properties, OutputStream out) throws Exception {
        try (var builder = new Builder()) {
            builder.setProperties(properties);
            builder.setJar(new Jar("empty"));
            Manifest manifest = builder.calcManifest();
            manifest.getMainAttributes().keySet().removeIf(name -> builder.getUnexpandedProperty(name.toString()) == null);
            Jar.writeManifest(manifest, out);
            return builder.getErrors().isEmpty();
        }
    }
}
