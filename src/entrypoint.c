#include <setjmp.h>
#define R_NO_REMAP
#include <Rinternals.h>
#include <R_ext/Rdynload.h>

SEXP wrap__run_job(SEXP name, SEXP request, SEXP token);
SEXP exactdraw_adaptive(SEXP request, SEXP token);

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

static SEXP resume_if_parked(SEXP result, SEXP token) {
  if (result == token) R_ContinueUnwind(token);
  UNPROTECT(1);
  return result;
}

static SEXP run_job(SEXP name, SEXP request) {
  SEXP token = PROTECT(R_MakeUnwindCont());
  return resume_if_parked(wrap__run_job(name, request, token), token);
}

static SEXP adaptive(SEXP request) {
  SEXP token = PROTECT(R_MakeUnwindCont());
  return resume_if_parked(exactdraw_adaptive(request, token), token);
}

static const R_CallMethodDef routines[] = {
  {"C_run_job", (DL_FUNC) &run_job, 2},
  {"C_adaptive", (DL_FUNC) &adaptive, 1},
  {NULL, NULL, 0}
};

void R_init_exactdraw(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
}
