namespace WflGym.Testing.Runs;

/// <summary>Puts counting environments in a rig, for episodes that Pendulum cannot give.</summary>
internal sealed class Counting
{
    /// <param name="rig">Gets them in place of its own.</param>
    /// <param name="description">What each says of itself.</param>
    /// <param name="lengthOf">The step at which each copy's episodes end, from the copy's number; 0 for never.</param>
    public Counting(Rig rig, EnvironmentDescription description, Func<int, long>? lengthOf = null) =>
        rig.Environments = new EnvironmentCatalog(new EnvironmentFactory(description, _ =>
            {
                Copies.Add(new CountingEnvironment(description, lengthOf?.Invoke(Copies.Count) ?? 0));
                return Copies[^1];
            }));

    public static EnvironmentDescription Endless { get; } =
        CountingEnvironment.Default with
        {
            Horizon = null,
            RewardKind = RewardKind.Split,
        };

    public List<CountingEnvironment> Copies { get; } = [];

    public static SettingsTable Settings(params string[] assignments) =>
        Rig.Settings(["environment=Counting-v0", .. assignments]).Without("environment_options");
}
