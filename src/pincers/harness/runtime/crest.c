/* What the macros of CREST's own header call. */
#include "include/crest.h"

void __CrestChar(char *variable) { CREST_char(*variable); }
void __CrestUChar(unsigned char *variable) { CREST_unsigned_char(*variable); }
void __CrestShort(short *variable) { CREST_short(*variable); }
void __CrestUShort(unsigned short *variable) { CREST_unsigned_short(*variable); }
void __CrestInt(int *variable) { CREST_int(*variable); }
void __CrestUInt(unsigned *variable) { CREST_unsigned_int(*variable); }
