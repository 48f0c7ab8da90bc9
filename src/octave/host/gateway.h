// The package's one oct-file function, __madg__ (command, arguments...).
#ifndef MADG_GATEWAY_H
#define MADG_GATEWAY_H

class octave_value_list;

namespace octave {
class interpreter;
}

namespace madg {

// An object of this class at namespace scope adds a command to the gateway.
class Command {
public:
  // args holds the arguments that follow the command's name.
  using Function = octave_value_list (*)(octave::interpreter &interpreter,
                                         const octave_value_list &args,
                                         int nargout);

  Command(const char *name, Function function) noexcept;

  // The function of the command with this name, or nullptr.
  static Function find(const char *name);

private:
  const char *m_name;
  Function m_function;
  const Command *m_next;
};

} // namespace madg

#endif
