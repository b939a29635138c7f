using System.CommandLine;
using System.CommandLine.Parsing;
using WflGym.Options;

namespace WflGym.Cli.Shared;

/// <summary>Reports a mistyped command line in a few lines, where the default would bury it under the whole help.</summary>
internal static class UsageErrors
{
    public static bool AreIn(ParseResult parsed) =>
        parsed.Errors.Count > 0
        || (parsed.Action is not { ClearsParseErrors: true } && SwallowedFlag(parsed) is not null);

    public static int Report(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if ((SwallowedFlag(parsed) ?? parsed.UnmatchedTokens.ElementAtOrDefault(0)) is { } typed)
        {
            var choices = typed.StartsWith('-')
                ? command.Options.Where(option => !option.Hidden).Select(option => option.Name)
                : command.Subcommands.Where(subcommand => !subcommand.Hidden).Select(subcommand => subcommand.Name);
            string hint = Spelling.Nearest(typed, choices) is { } nearest ? $" Did you mean '{nearest}'?" : "";
            Console.Error.WriteLine($"error: '{Spelling.Shorten(typed)}' is not expected here.{hint}");
        }
        else
        {
            Console.Error.WriteLine($"error: {parsed.Errors[0].Message}");
        }

        Console.Error.WriteLine($"Try '{PathOf(parsed.CommandResult)} --help'.");
        return ExitCodes.BadInput;
    }

    // The parser hands an unknown flag to any argument that still lacks a value. A file of that name, or one after "--", is meant as a value.
    private static string? SwallowedFlag(ParseResult parsed) =>
        parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash)
            ? null
            : parsed
                .CommandResult.Children.OfType<ArgumentResult>()
                .SelectMany(argument => argument.Tokens)
                .Select(token => token.Value)
                .FirstOrDefault(value => value is ['-', _, ..] && !Path.Exists(value));

    private static string PathOf(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{PathOf(parent)} {result.Command.Name}" : "wflgym";
}
