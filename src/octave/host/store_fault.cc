#include "store_fault.h"

#include <octave/oct.h>

#include <cstring>

namespace madg {
namespace {

// Only the interpreter's thread reads and writes stores.
madg_store_fault pending_fault;
std::string fault_caller;

std::string fault_text(const madg_store_fault &fault) {
  const std::string name = fault.name;
  const std::string file =
      name.empty() ? "the temporary file" : "the file \"" + name + '"';
  const std::string reason = std::strerror(fault.code);
  switch (fault.kind) {
  case MADG_CANNOT_OPEN:
    return "cannot open " + file + " for the polynomials: " + reason;
  case MADG_CANNOT_READ:
    return "cannot read the polynomials from " + file + ": " + reason;
  case MADG_CANNOT_WRITE:
    return "cannot write the polynomials to " + file +
           (name.empty() ? "" : " or beside it") + ": " + reason;
  case MADG_FOREIGN_FILE:
    return file + " is not a \"StoreFile\" of madg, and was left as it is";
  case MADG_OTHER_FORMAT:
    return file + " has a format that this version of madg does not read";
  case MADG_OTHER_SOLVE:
    return file + " now holds the polynomials of another solve";
  case MADG_CUT_FILE:
    return file + " has been cut short, and lacks part of the polynomials";
  default:
    return file + " is damaged: it does not match the checksums in SOL";
  }
}

} // namespace

madg_store_fault *store_fault_for(const std::string &caller) {
  fault_caller = caller;
  return &pending_fault;
}

void raise_store_fault() {
  if (pending_fault.kind == MADG_NO_FAULT)
    return;
  const std::string text = fault_text(pending_fault);
  pending_fault.kind = MADG_NO_FAULT;
  error_with_id("madg:store-file", "%s: %s", fault_caller.c_str(),
                text.c_str());
}

} // namespace madg
