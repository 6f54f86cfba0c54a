#include "model.h"

#include "text.h"
#include "characters.h"
#include "conversions.h"
#include "blocks.h"
#include "formats.h"
