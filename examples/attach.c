/* Solves an instance with a model: attach INSTANCE MODEL */
#include <stdio.h>

#include <sparsebranch.h>

#ifndef SCIP_VERSION
/* Without SCIP's headers, the few functions that are used are declared here. */
SCIP_RETCODE SCIPcreate(SCIP **scip);
SCIP_RETCODE SCIPincludeDefaultPlugins(SCIP *scip);
SCIP_RETCODE SCIPreadProb(SCIP *scip, const char *file, const char *extension);
SCIP_RETCODE SCIPsolve(SCIP *scip);
SCIP_RETCODE SCIPfree(SCIP **scip);
void SCIPsetMessagehdlrQuiet(SCIP *scip, unsigned int quiet);
double SCIPgetPrimalbound(SCIP *scip);
long long SCIPgetNTotalNodes(SCIP *scip);
#endif

int main(int count, char **arguments) {
    SCIP *scip = NULL;
    if (count != 3 || SCIPcreate(&scip) != SCIP_OKAY || SCIPincludeDefaultPlugins(scip) != SCIP_OKAY) return 1;
    SCIPsetMessagehdlrQuiet(scip, 1);
    if (SCIPreadProb(scip, arguments[1], NULL) != SCIP_OKAY) return 1;

    if (sparsebranch_attach(scip, arguments[2]) != SCIP_OKAY) {
        fprintf(stderr, "%s\n", sparsebranch_last_error());
        return 2;
    }

    if (SCIPsolve(scip) != SCIP_OKAY) return 1;
    printf("%.6f in %lld nodes\n", SCIPgetPrimalbound(scip), SCIPgetNTotalNodes(scip));
    return SCIPfree(&scip) != SCIP_OKAY;
}
