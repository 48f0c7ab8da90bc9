#include "sealed.h"

#include "../host/gateway.h"

#include <octave/oct.h>
#include <octave/ov-fcn-handle.h>
#include <octave/ov-str-mat.h>
#include <octave/ov-struct.h>

namespace madg {
namespace {

bool can_save(const octave_value &value);

bool can_save_all(const Cell &values) {
  for (octave_idx_type k = 0; k < values.numel(); k++)
    if (!can_save(values(k)))
      return false;
  return true;
}

bool can_save(const octave_value &value) {
  if (value.is_function_handle()) {
    const octave_fcn_handle &handle = *value.fcn_handle_value();
    return handle.is_anonymous() ? can_save(handle.workspace())
                                 : !handle.is_nested();
  }
  if (value.iscell())
    return can_save_all(value.cell_value());
  if (value.isstruct()) {
    const octave_map map = value.map_value();
    for (octave_idx_type k = 0; k < map.nfields(); k++)
      if (!can_save_all(map.contents(k)))
        return false;
    return true;
  }
  return value.builtin_type() != btyp_unknown;
}

octave_value savable_part(const octave_value &value) {
  if (can_save(value))
    return value;
  if (!value.isstruct() || value.numel() != 1)
    return "not saved";
  octave_scalar_map map = value.scalar_map_value();
  for (octave_idx_type k = 0; k < map.nfields(); k++)
    map.contents(k) = savable_part(map.contents(k));
  return map;
}

class Sealed : public octave_char_matrix_str {
public:
  explicit Sealed(const octave_value &contents)
      : octave_char_matrix_str("f, options and parameters"),
        m_contents(contents) {}

  const octave_value &contents() const {
    return m_contents;
  }

  octave_base_value *clone() const override {
    return new Sealed(*this);
  }

  // A nested f holds the frame that may in turn hold this value.
  void break_closure_cycles(
      const std::shared_ptr<octave::stack_frame> &frame) override {
    m_contents.break_closure_cycles(frame);
  }

  // save writes this name, and load makes a value of that type.
  std::string type_name() const override {
    return octave_scalar_struct::static_type_name();
  }

  bool save_ascii(std::ostream &stream) override {
    return savable_part(m_contents).save_ascii(stream);
  }

  bool save_binary(std::ostream &stream, bool as_floats) override {
    return savable_part(m_contents).save_binary(stream, as_floats);
  }

  bool save_hdf5(octave_hdf5_id place, const char *name,
                 bool as_floats) override {
    return savable_part(m_contents).save_hdf5(place, name, as_floats);
  }

private:
  octave_value m_contents;
};

const Command command("unseal",
                      [](octave::interpreter &, const octave_value_list &args,
                         int) { return ovl(unseal(args(0))); });

} // namespace

octave_value seal(const octave_value &contents) {
  return octave_value(new Sealed(contents));
}

octave_value unseal(const octave_value &value) {
  const auto *sealed = dynamic_cast<const Sealed *>(&value.get_rep());
  return sealed ? sealed->contents() : value;
}

} // namespace madg
