namespace WflGym;

/// <summary>The <c>max_episode_steps</c> option, which every environment shares.</summary>
internal static class EpisodeLength
{
    private const string Name = "max_episode_steps";

    public static OptionSpec Option(int horizon) =>
        new(Name, OptionType.Int, (long)horizon, "The step at which an episode is truncated.")
        {
            Minimum = 1,
            Maximum = int.MaxValue,
        };

    public static EnvironmentDescription WithHorizonFrom(
        this EnvironmentDescription description,
        OptionValues options
    ) => description with { Horizon = (int)options.Get<long>(Name) };
}
