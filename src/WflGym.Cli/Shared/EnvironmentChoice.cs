using System.CommandLine;
using WflGym.Configuration;

namespace WflGym.Cli.Shared;

/// <summary>--env-set for the commands that look at one environment without making a run of it.</summary>
internal sealed class EnvironmentChoice
{
    private readonly Option<string[]> _assignments = new("--env-set")
    {
        HelpName = "KEY=VALUE",
        Description = "An option of the named environment; repeatable.",
    };

    public void AddTo(Command command) => command.Add(_assignments);

    /// <summary>Refuses options that no environment would get.</summary>
    public void RequireNone(ParseResult parsed)
    {
        if (Read(parsed).Settings.Count > 0)
        {
            throw WflGymException.Invalid(
                $"Expected an environment for {_assignments.Name}, but none is named. Name one, or leave the flag out."
            );
        }
    }

    /// <summary>The options for a gym id, as they were typed. Only its constructor can check them.</summary>
    public Dictionary<string, object?> AsTyped(ParseResult parsed) => Read(parsed).ToPlain();

    public Dictionary<string, object?> CheckedFor(EnvironmentDescription environment, ParseResult parsed) =>
        Read(parsed).ToOptions(environment.Options);

    private SettingsTable Read(ParseResult parsed) =>
        SettingsFile.ParseAssignments(parsed.GetValue(_assignments) ?? [], _assignments.Name);
}
