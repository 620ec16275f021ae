# Every file in the folder: adding one reruns the build script.
PATTERNS = shaders/*.vert shaders/*.frag
SOURCES := $(PATTERNS,*F)
