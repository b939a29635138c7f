using System.CommandLine;
using System.CommandLine.Parsing;
using WflGym.Options;

namespace WflGym.Cli.Shared;

/// <summary>Reports a mistyped command line in a few lines, which the default would bury under the help.</summary>
internal static class UsageErrors
{
    public static bool AreIn(ParseResult parsed)
    {
        bool asksForHelp = parsed.Action is { ClearsParseErrors: true };
        return parsed.Errors.Count > 0 || (!asksForHelp && SwallowedFlag(parsed) is not null);
    }

    public static int Report(ParseResult parsed)
    {
        Console.Error.WriteLine($"error: {Describe(parsed)}");
        Console.Error.WriteLine($"Try '{PathOf(parsed.CommandResult)} --help'.");
        return ExitCodes.BadInput;
    }

    private static string Describe(ParseResult parsed)
    {
        if ((SwallowedFlag(parsed) ?? parsed.UnmatchedTokens.ElementAtOrDefault(0)) is not { } typed)
        {
            return parsed.Errors[0].Message;
        }

        var command = parsed.CommandResult.Command;
        string? meant = typed.StartsWith('-') ? FlagMeant(typed, command) : CommandMeant(typed, command);
        string hint = meant is null ? "" : $" Did you mean '{meant}'?";
        return $"'{Spelling.Shorten(typed)}' is not expected here.{hint}";
    }

    // Other tools have a flag for each setting of the learner, such as --lr, where this one has --set.
    private static string? FlagMeant(string typed, Command command)
    {
        string name = typed.Split('=')[0];
        string[] flags = [.. command.Options.Where(option => !option.Hidden).Select(option => option.Name)];
        if (Spelling.Nearest(name, flags) is { } flag)
        {
            return flag;
        }

        var agentOptions = Sources.BuiltInAgents.SelectMany(agent => agent.Kind.Options).Select(option => option.Name);
        string? option = flags.Contains("--set") ? Spelling.Nearest(name, agentOptions) : null;
        return option is null ? null : $"--set {option}=VALUE";
    }

    // Whoever types `wflgym stop` is in a hurry for `wflgym robot stop`.
    private static string? CommandMeant(string typed, Command command)
    {
        if (Spelling.Nearest(typed, Visible(command).Select(child => child.Name)) is { } nearest)
        {
            return nearest;
        }

        var parent = Visible(command).FirstOrDefault(child => Visible(child).Any(inner => inner.Name == typed));
        return parent is null ? null : $"{parent.Name} {typed}";
    }

    private static IEnumerable<Command> Visible(Command command) => command.Subcommands.Where(child => !child.Hidden);

    // The parser hands an unknown flag to any argument that still lacks a value.
    // A file of that name, or one after "--", is meant as a value.
    private static string? SwallowedFlag(ParseResult parsed)
    {
        if (parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash))
        {
            return null;
        }

        var arguments = parsed.CommandResult.Children.OfType<ArgumentResult>();
        var values = arguments.SelectMany(argument => argument.Tokens).Select(token => token.Value);
        return values.FirstOrDefault(value => value is ['-', _, ..] && !Path.Exists(value));
    }

    private static string PathOf(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{PathOf(parent)} {result.Command.Name}" : "wflgym";
}
