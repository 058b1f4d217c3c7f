// A message switch. At a terminal, "WEST hello" goes to WEST, "AGAIN 7" shows message 7, and "STOP" ends it.

#include "example.h"
#include "volumes/base/words.h"

using namespace os360;

static void switchMessages(Task& task) {
  const CodePage& page = CodePage::cp037();
  Qtam qtam(task, {"LINES"}, {"QUEUES"});
  while (true) {
    const Message message = qtam.get();
    const std::string text = page.decode(message.text);
    const std::string word = text.substr(0, text.find(' '));
    const std::string rest = text.substr(std::min(word.size() + 1, text.size()));
    if (word == "STOP") return;
    try {
      if (word == "AGAIN") {
        const auto old = qtam.retrieve(parseNumber(rest).value_or(0));
        qtam.put(message.source, old ? old->text : page.encode("no such message"));
      } else {
        qtam.put(word, page.encode(fmt::format("{} {}: {}", message.sequence, message.source, rest)));
      }
    } catch (const Error& error) {
      qtam.put(message.source, page.encode(std::string_view(error.what()).substr(0, 80)));
    }
  }
}

int main(int argc, char** argv) { return example::runStep(argc, argv, switchMessages); }
