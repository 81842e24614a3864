/* sparsebranch: learned branching rules for SCIP 10. Link with -lsparsebranch -lscip. */
#ifndef SPARSEBRANCH_H
#define SPARSEBRANCH_H

#include <stddef.h>

/* The release archive has SCIP's library but not its headers, so they are used only if found. */
#if defined(__has_include) && __has_include(<scip/scip.h>)
#include <scip/scip.h>
#else
typedef struct Scip SCIP;
typedef int SCIP_RETCODE;
#define SCIP_OKAY 1
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define SPARSEBRANCH_FEATURE_COUNT 101

/* Installs a model's branching rule, hints and settings; SCIP frees them with itself.
 *
 * `model` is the path of a model file, or a shipped model such as "builtin:auctions-small". Call
 * this once for each SCIP, after including the default plugins and before solving. Parameters set
 * afterwards override the model's. Parts that are unsafe on the problem are left out, with a warning
 * on standard error. Different SCIPs may be used from different threads.
 *
 * Returns SCIP_OKAY; SCIP_INVALIDDATA for a bad model, argument or stage; or SCIP_ERROR. */
SCIP_RETCODE sparsebranch_attach(SCIP *scip, const char *model);

/* Scores `candidates` rows of SPARSEBRANCH_FEATURE_COUNT features each into `scores`. Returns as
 * sparsebranch_attach does. A model's signals, which only a running SCIP knows, are estimated. */
SCIP_RETCODE sparsebranch_score(const char *model, const double *features, size_t candidates, double *scores);

/* The name of a feature's column, or NULL past the last. */
const char *sparsebranch_feature_name(size_t index);

/* Why this thread's last failed call failed. It is valid until the thread's next call. */
const char *sparsebranch_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
