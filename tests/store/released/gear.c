/* The shift logic of a small gearbox, driven by an engine speed sensor. */

extern int __VERIFIER_nondet_int(void);
extern unsigned __VERIFIER_nondet_uint(void);

enum { TOP_GEAR = 5, MAX_RPM = 8000 };

static int clamp(int rpm) {
  if (rpm < 0)
    return 0;
  return rpm > MAX_RPM ? MAX_RPM : rpm;
}

static int shift(int gear, int rpm) {
  if (rpm < 0) /* dead: every caller clamps */
    return gear;
  if (rpm > 6000 && gear < TOP_GEAR)
    return gear + 1;
  if (rpm < 1500 && gear > 1)
    return gear - 1;
  return gear;
}

static int is_service_key(unsigned key) {
  key = (key ^ key >> 15) * 0x2c1b3c6du;
  return key == 0x5eedc0deu;
}

int main(void) {
  int gear = 1;
  for (int tick = 0; tick < 8; tick++) {
    gear = shift(gear, clamp(__VERIFIER_nondet_int()));
    if (gear > TOP_GEAR) /* dead: no sequence of shifts gets there */
      return 2;
  }
  /* Hard: top gear at the end, and one key in four billion. */
  if (gear == TOP_GEAR && is_service_key(__VERIFIER_nondet_uint()))
    return 1;
  return 0;
}
