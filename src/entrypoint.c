#include <setjmp.h>
#define R_NO_REMAP
#include <Rinternals.h>
#include <R_ext/Rdynload.h>

void R_init_exactdraw_extendr(DllInfo *dll);
SEXP exactdraw_adaptive(SEXP target, SEXP n, SEXP format);
SEXP exactdraw_table_draws(SEXP target, SEXP table, SEXP n, SEXP plan);
SEXP exactdraw_generate(SEXP generator, SEXP given, SEXP n, SEXP plan);

static void catch_jump(void *landing, Rboolean jumping) {
  if (jumping) longjmp(*(jmp_buf *) landing, 1);
}

/* Runs code that may raise an R condition. If R starts to unwind, the jump is parked in `token`
 * and NULL is returned, so that Rust can stop its threads and free its memory first. */
SEXP exactdraw_guard(SEXP (*code)(void *), void *data, SEXP token) {
  jmp_buf landing;
  if (setjmp(landing)) return NULL;
  return R_UnwindProtect(code, data, catch_jump, &landing, token);
}

/* Takes up a parked jump, once no Rust frame is left to jump over. */
static SEXP resume(SEXP args) {
  R_ContinueUnwind(CADR(args));
  return R_NilValue;
}

static SEXP adaptive(SEXP args) {
  return exactdraw_adaptive(CADR(args), CADDR(args), CADDDR(args));
}

static SEXP table_draws(SEXP args) {
  return exactdraw_table_draws(CADR(args), CADDR(args), CADDDR(args), CAD4R(args));
}

static SEXP generate(SEXP args) {
  return exactdraw_generate(CADR(args), CADDR(args), CADDDR(args), CAD4R(args));
}

/* extendr registers the routines for .Call(), so these are for .External(). */
static const R_ExternalMethodDef routines[] = {
  {"C_resume", (DL_FUNC) &resume, 1},
  {"C_adaptive", (DL_FUNC) &adaptive, 3},
  {"C_table_draws", (DL_FUNC) &table_draws, 4},
  {"C_generate", (DL_FUNC) &generate, 4},
  {NULL, NULL, 0}
};

void R_init_exactdraw(DllInfo *dll) {
  R_registerRoutines(dll, NULL, NULL, NULL, routines);
  R_init_exactdraw_extendr(dll);
}
