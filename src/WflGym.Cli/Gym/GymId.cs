namespace WflGym.Cli.Gym;

/// <summary>
/// Ids of environments that Python makes: <c>gym:</c>, then whatever <c>gymnasium.make</c> takes, or FILE.py:NAME.
/// </summary>
internal static class GymId
{
    public const string Prefix = "gym:";

    public static bool IsGym(string id) => id.TrimStart().StartsWith(Prefix, StringComparison.OrdinalIgnoreCase);

    /// <summary>The id with a file's full path, so that a stored run means the same from any folder.</summary>
    public static string Canonical(string id)
    {
        string target = TargetOf(id);
        if (target.Length == 0 || target.StartsWith('-') || target.Any(char.IsControl))
        {
            throw WflGymException.Invalid(
                $"Expected an id after '{Prefix}'. Try gym:CartPole-v1, gym:package:MyTask-v0 or gym:./task.py:MyTask."
            );
        }

        int colon = target.LastIndexOf(':');
        if (colon < 0 || !target[..colon].EndsWith(".py", StringComparison.Ordinal))
        {
            return Prefix + target;
        }

        return Prefix + UserPath.Full(target[..colon]) + target[colon..];
    }

    /// <summary>What Python is asked to make.</summary>
    public static string TargetOf(string id) => id.Trim()[Prefix.Length..].TrimStart();

    /// <summary>The last part of a gym id, to name a folder by. Any other id is returned whole.</summary>
    public static string ShortName(string id) => IsGym(id) ? id[(id.LastIndexOf(':') + 1)..].Trim() : id;
}
