/* The smallest importer, for platforms.py: it steps a library once for each row of a file.
 *
 *     host LIBRARY GUID STEP_S INPUT_COUNT OUTPUT_COUNT
 *
 * inputs.bin holds the value references of the inputs and outputs, then rows of input values.
 * outputs.bin gets a row of outputs after each step. */

#include <stdio.h>
#include <stdlib.h>

#include "fmi2Functions.h"

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) (void *)LoadLibraryA(path)
#define FIND(name) GetProcAddress(library, name)
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define FIND(name) dlsym(library, name)
#endif

#define FMI(name) ((name##TYPE *)FIND(#name))
#define REQUIRE(condition) \
    if (!(condition)) return fprintf(stderr, "failed: %s\n", #condition), 1

static void show(void *environment, fmi2String name, fmi2Status status, fmi2String category,
                 fmi2String message, ...)
{
    fprintf(stderr, "%s\n", message);
}

int main(int count, char **words)
{
    REQUIRE(count == 6);
    void *library = OPEN(words[1]);
    double step_s = atof(words[3]);
    size_t inputs = atoi(words[4]), outputs = atoi(words[5]);
    FILE *given = fopen("inputs.bin", "rb"), *found = fopen("outputs.bin", "wb");
    fmi2ValueReference references[inputs + outputs];
    double values[inputs + outputs];
    REQUIRE(library && given && found);
    REQUIRE(fread(references, sizeof references, 1, given));

    fmi2CallbackFunctions callbacks = {show, calloc, free};
    void *fmu = FMI(fmi2Instantiate)("fmu", fmi2CoSimulation, words[2], "", &callbacks, 0, 0);
    REQUIRE(fmu && !FMI(fmi2SetupExperiment)(fmu, 0, 0, 0, 0, 0));
    REQUIRE(!FMI(fmi2EnterInitializationMode)(fmu));
    for (int row = 0; fread(values, sizeof(double), inputs, given) == inputs; row++) {
        REQUIRE(!FMI(fmi2SetReal)(fmu, references, inputs, values));
        if (row == 0) REQUIRE(FMI(fmi2ExitInitializationMode)(fmu) <= fmi2Warning);
        REQUIRE(FMI(fmi2DoStep)(fmu, row * step_s, step_s, 1) <= fmi2Warning);
        REQUIRE(!FMI(fmi2GetReal)(fmu, references + inputs, outputs, values));
        fwrite(values, sizeof(double), outputs, found);
    }
    REQUIRE(FMI(fmi2DoStep)(fmu, 0, -1, 1) == fmi2Error); /* so that the logger is tried too */
    FMI(fmi2FreeInstance)(fmu);
    return fclose(found);
}
