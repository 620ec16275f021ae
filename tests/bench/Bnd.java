import aQute.bnd.osgi.EmbeddedResource;
import aQute.bnd.osgi.PreprocessResource;
import aQute.bnd.osgi.Processor;
import java.io.BufferedOutputStream;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;

/** `Bnd DEFINITIONS TEMPLATE`: bnd has no command that expands a file, so this calls its library. */
public class Bnd {
    public static void main(String[] arguments) throws Exception {
        var processor = new Processor();
        processor.setProperties(new File(arguments[0]));
        var template = new EmbeddedResource(Files.readAllBytes(Path.of(arguments[1])), 0);
        try (var out = new BufferedOutputStream(System.out)) {
            new PreprocessResource(processor, template).write(out);
        }
    }
}
