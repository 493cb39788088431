/* The aligner's work of every block: it runs the searches, and decides whether the echo is still where the filter has
 * it, has jumped, is somewhere new, or has been joined by another. */
#pragma once

#include "state/aligner.h"

Alignment delay_decision_update(Aligner *aligner, const AutoFilter *filter);
