#include "sealed.h"

#include "../host/gateway.h"

#include <octave/oct.h>

#include <octave/parse.h>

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
    const octave_scalar_map about =
        octave::feval("functions", value, 1)(0).scalar_map_value();
    const std::string kind = about.getfield("type").string_value();
    return kind == "anonymous" ? can_save(about.getfield("workspace"))
                               : kind != "nested";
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

// Octave's string classes are not exported, so this one hands each question
// to a string.
class Sealed : public octave_base_value {
public:
  Sealed(const octave_value &contents, const char *text)
      : m_contents(contents), m_label(text) {}

  const octave_value &contents() const {
    return m_contents;
  }

  octave_base_value *clone() const override {
    return new Sealed(*this);
  }

  std::string class_name() const override {
    return "char";
  }
  builtin_type_t builtin_type() const override {
    return btyp_char;
  }
  bool is_defined() const override {
    return true;
  }
  bool is_constant() const override {
    return true;
  }
  bool is_string() const override {
    return true;
  }
  bool is_char_matrix() const override {
    return true;
  }
  bool isreal() const override {
    return true;
  }
  dim_vector dims() const override {
    return label().dims();
  }
  std::string string_value(bool) const override {
    return label().string_value();
  }
  string_vector string_vector_value(bool) const override {
    return label().string_vector_value();
  }
  charMatrix char_matrix_value(bool) const override {
    return label().char_matrix_value();
  }
  charNDArray char_array_value(bool) const override {
    return label().char_array_value();
  }
  NDArray array_value(bool force) const override {
    return label().array_value(force);
  }
  octave_value convert_to_str_internal(bool, bool, char) const override {
    return label();
  }
  octave_value reshape(const dim_vector &dims) const override {
    return label().reshape(dims);
  }
  octave_value as_double() const override {
    return label().as_double();
  }
  octave_value map(unary_mapper_t mapper) const override {
    return label().map(mapper);
  }

  // Operators turn to this when they have none for the type.
  type_conv_info numeric_conversion_function() const override {
    return {
        [](const octave_base_value &self) {
          return static_cast<const Sealed &>(self).label().get_rep().clone();
        },
        label().type_id()};
  }

  using octave_base_value::subsref;
  octave_value subsref(const std::string &type,
                       const std::list<octave_value_list> &index) override {
    return label().subsref(type, index);
  }
  octave_value_list subsref(const std::string &type,
                            const std::list<octave_value_list> &index,
                            int) override {
    return subsref(type, index);
  }
  octave_value do_index_op(const octave_value_list &index,
                           bool resize_ok) override {
    return label().index_op(index, resize_ok);
  }

  void print(std::ostream &out, bool as_input) override {
    label().print(out, as_input);
  }
  void print_raw(std::ostream &out, bool as_input) const override {
    label().print_raw(out, as_input);
  }
  bool print_name_tag(std::ostream &out,
                      const std::string &name) const override {
    return label().print_name_tag(out, name);
  }

  // A nested f holds the frame that may in turn hold this value.
  void break_closure_cycles(
      const std::shared_ptr<octave::stack_frame> &frame) override {
    m_contents.break_closure_cycles(frame);
  }

  // save writes this name, and load makes a value of that type.
  std::string type_name() const override {
    return octave_value(octave_scalar_map()).type_name();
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
  octave_value label() const {
    return m_label;
  }

  octave_value m_contents;
  const char *m_label;
};

const Command unseal_command("unseal", [](octave::interpreter &,
                                          const octave_value_list &args, int) {
  return ovl(unseal(args(0)));
});

} // namespace

octave_value seal(const octave_value &contents, const char *label) {
  return octave_value(new Sealed(contents, label));
}

octave_value unseal(const octave_value &value) {
  const auto *sealed = dynamic_cast<const Sealed *>(&value.get_rep());
  return sealed ? sealed->contents() : value;
}

} // namespace madg
