// The value that f gets in place of t and y. It holds an ordinary double array
// of terms, so Octave's own code indexes, resizes and concatenates it.
#ifndef MADG_TRACED_H
#define MADG_TRACED_H

#include "recording.h"

namespace madg {

// whole(mask) for a traced mask. Its size depends on t and y, so it is kept in
// this form as long as only its elements are worked on. mask is undefined for
// any other value.
struct Masked {
  octave_value whole, mask;

  // Whether it is a scalar, or selects the same elements as other.
  bool fits(const Masked &other) const;
};

// The members that compute stand with their kind: assignment in assignment.cc,
// map in elementwise.cc, and condition and is_true in reductions.cc.
class Traced : public octave_base_value, public Recorded {
public:
  Traced() : m_terms(Matrix()) {}
  Traced(const octave_value &terms, bool logical,
         const octave_value &mask = octave_value());
  Traced(const Traced &other);
  Traced &operator=(const Traced &) = delete;

  void settle() override;

  const octave_value &terms() const;
  Masked masked() const;

  // The plain value, if that is piecewise constant; the trace then relies on
  // it.
  octave_value decided() const;

  // 1 where an if would take it to be true, and 0 elsewhere.
  madg_term condition() const;

  octave_base_value *clone() const override {
    return new Traced(*this);
  }
  octave_base_value *empty_clone() const override;
  octave_base_value *try_narrowing_conversion() override;

  // What a double would answer.
  dim_vector dims() const override {
    return terms().dims();
  }
  octave_idx_type numel() const override {
    return terms().numel();
  }
  bool is_defined() const override {
    return true;
  }
  bool is_constant() const override {
    return true;
  }
  bool is_matrix_type() const override {
    return true;
  }
  bool isnumeric() const override {
    return !m_logical;
  }
  bool isfloat() const override {
    return !m_logical;
  }
  bool is_double_type() const override {
    return !m_logical;
  }
  bool islogical() const override {
    return m_logical;
  }
  bool isreal() const override {
    return m_terms.isreal();
  }
  bool iscomplex() const override {
    return m_terms.iscomplex();
  }

  using octave_base_value::subsref;
  octave_value subsref(const std::string &type,
                       const std::list<octave_value_list> &index) override;
  octave_value_list subsref(const std::string &type,
                            const std::list<octave_value_list> &index,
                            int) override {
    return subsref(type, index);
  }
  octave_value do_index_op(const octave_value_list &index,
                           bool resize_ok = false) override;
  octave_value subsasgn(const std::string &type,
                        const std::list<octave_value_list> &index,
                        const octave_value &source) override;
  using octave_base_value::assign;
  void assign(const octave_value_list &index, const octave_value &source);
  // The same, but a number always makes a logical array double.
  void place(const octave_value_list &index, const octave_value &source);
  void replace(const octave_value &source);

  octave_value reshape(const dim_vector &dims) const override;
  octave_value resize(const dim_vector &dims, bool fill) const override;
  octave_value permute(const Array<int> &order, bool inverse) const override;
  octave_value squeeze() const override;
  octave_value full_value() const override;
  octave_value as_double() const override;
  octave_value diag(octave_idx_type k) const override;
  octave_value diag(octave_idx_type m, octave_idx_type n) const override;
  octave_value map(unary_mapper_t mapper) const override;
  bool is_true() const override;
  octave_value all(int dim) const override; // as switch statements call it
  octave_value any(int dim) const override;

  // Whatever asks for numbers gets them only if they are piecewise constant.
  octave::idx_vector index_vector(bool require_integers) const override;
  double double_value(bool) const override {
    return decided().double_value();
  }
  Complex complex_value(bool) const override {
    return decided().complex_value();
  }
  Matrix matrix_value(bool) const override {
    return decided().matrix_value();
  }
  NDArray array_value(bool) const override {
    return decided().array_value();
  }
  ComplexMatrix complex_matrix_value(bool) const override {
    return decided().complex_matrix_value();
  }
  ComplexNDArray complex_array_value(bool) const override {
    return decided().complex_array_value();
  }
  bool bool_value(bool) const override {
    return is_true();
  }
  boolNDArray bool_array_value(bool) const override {
    return decided().bool_array_value();
  }
  octave_value fast_elem_extract(octave_idx_type k) const override {
    return with_terms(terms().fast_elem_extract(k));
  }
  octave_idx_type nnz() const override {
    return decided().nnz();
  }

  void print(std::ostream &out, bool as_input) override {
    decided().print(out, as_input);
  }
  void print_raw(std::ostream &out, bool as_input) const override {
    decided().print_raw(out, as_input);
  }

private:
  octave_value with_terms(const octave_value &terms) const;
  bool assign_where(const octave_value &mask, const octave_value &source);

  mutable octave_value m_terms;
  mutable octave_value m_mask; // terms; see Masked
  bool m_logical = false;

  DECLARE_OV_TYPEID_FUNCTIONS_AND_DATA
};

inline bool is_traced(const octave_value &value) {
  return value.type_id() == Traced::static_type_id();
}

inline const Traced &traced(const octave_value &value) {
  return static_cast<const Traced &>(value.get_rep());
}

// Whether the value is traced and its recording goes on.
inline bool is_live(const octave_value &value) {
  return is_traced(value) && !traced(value).is_settled();
}

// The terms of a traced value, or a plain value as doubles. Refuses single and
// integer values, whose arithmetic rounds differently.
octave_value terms_of(const octave_value &value);

// A traced value for the terms, or a plain value if they hold no node.
octave_value wrap(const octave_value &terms, bool logical = false);

// A plain value as it is, and a traced one decided.
octave_value plain(const octave_value &value);

octave_value_list plain_index(octave_value_list index);

// The number that a term stands for, if it is piecewise constant.
double decide(madg_term term);

// Whether two arrays of terms hold the same formulas.
bool same_terms(const octave_value &a, const octave_value &b);

// Whether the index is one traced mask with an entry for each element.
bool is_mask_for(const octave_value_list &index, const octave_value &terms);

// terms (index) as a lookup, if some subscript moves in steps with t or y.
// Otherwise the result is undefined.
octave_value read_at_computed(const octave_value &terms,
                              const octave_value_list &index);

Masked masked(const octave_value &value);
octave_value select_lazily(const octave_value &whole, const octave_value &mask);

} // namespace madg

#endif
