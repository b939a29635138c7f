using System.CommandLine;
using System.CommandLine.Parsing;

namespace WflGym.Cli;

/// <summary>Reports a mistyped command line in a few lines, where the default would bury it under the whole help.</summary>
internal static class UsageErrors
{
    public static int Report(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (parsed.UnmatchedTokens is [var typed, ..])
        {
            var choices = typed.StartsWith('-')
                ? command.Options.Where(option => !option.Hidden).Select(option => option.Name)
                : command.Subcommands.Where(subcommand => !subcommand.Hidden).Select(subcommand => subcommand.Name);
            string hint = Spelling.Nearest(typed, choices) is { } nearest ? $" Did you mean '{nearest}'?" : "";
            Console.Error.WriteLine($"error: '{typed}' is not expected here.{hint}");
        }
        else
        {
            Console.Error.WriteLine($"error: {parsed.Errors[0].Message}");
        }

        Console.Error.WriteLine($"Try '{PathOf(parsed.CommandResult)} --help'.");
        return ExitCodes.BadInput;
    }

    private static string PathOf(CommandResult result) => result.Parent is CommandResult parent ? $"{PathOf(parent)} {result.Command.Name}" : "wflgym";
}
