namespace WflGym.Training;

/// <summary>One id may name a simulator, a robot or someone's own task. A forgotten flag must not swap them.</summary>
internal static class PlaceChange
{
    /// <summary>Call it before the environment is looked for, which without its server may not exist.</summary>
    public static void RequireServer(RunSources sources, string subject, Place? was)
    {
        if (was == Place.ForeignServer && sources.WithoutEndpoint is null)
        {
            RequireDeliberate(sources, subject, was, Place.InProcess);
        }
    }

    /// <summary>Refuses to go on in a place with another task, unless the user has asked for that.</summary>
    /// <param name="sources">Where the next episodes come from.</param>
    /// <param name="subject">What was played, such as "The run in 'runs/claw'".</param>
    /// <param name="was">Where its last episode was; null if it has none.</param>
    /// <param name="now">Where the next would be.</param>
    public static void RequireDeliberate(RunSources sources, string subject, Place? was, Place now)
    {
        if (was is not { } before || before.IsSameTaskAs(now) || sources.MayChangePlace)
        {
            return;
        }

        string remedy = before switch
        {
            _ when before.IsHardware() => "Give the robot's --endpoint",
            Place.ForeignServer => "Give that server's --endpoint",
            _ => "Check --endpoint and WFLGYM_ENDPOINT",
        };
        throw WflGymException.Invalid(
            $"{subject} ran {before.Describe()}, but this would run {now.Describe()}.",
            $"{remedy}, or add --change-environment if the change is meant."
        );
    }
}
