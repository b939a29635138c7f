using System.Collections.Immutable;
using System.Text.RegularExpressions;
using WflGym.MuJoCo;

namespace WflGym.Joints;

/// <summary>A user's MJCF file, compiled where it lies so that its includes and meshes are found.</summary>
internal sealed partial class RobotModel
{
    private RobotModel(string path, CompiledModel compiled)
    {
        Path = path;
        Compiled = compiled;
        Listing = compiled.List();
        Hinges = ModelJoint.ReadAll(Listing, path);
    }

    public string Path { get; }

    public CompiledModel Compiled { get; }

    public Listing Listing { get; }

    /// <summary>The named hinges, in the model's order. Any other joint is left to the simulator.</summary>
    public ImmutableArray<ModelJoint> Hinges { get; }

    public static RobotModel Load(string path)
    {
        if (!File.Exists(path))
        {
            throw WflGymException.Of(
                ErrorReason.NotFound,
                $"Expected an MJCF model at '{path}', but there is no such file.",
                $"Check the path."
            );
        }

        var library = MuJoCoLibrary.Installed;
        string fullPath = System.IO.Path.GetFullPath(path);
        try
        {
            return new RobotModel(fullPath, CompiledModel.FromFile(library, fullPath));
        }
        catch (NotSupportedException refusal)
        {
            throw Refused(path, library, refusal.Message);
        }
    }

    /// <summary>The driven joints and the sensors of a user's model keep MuJoCo's own collision detection.</summary>
    public Simulation Simulate() => new(Compiled, cullPairs: false);

    private static WflGymException Refused(string path, MuJoCoLibrary library, string cause)
    {
        string failure = $"Expected {library} to load '{path}', but {cause.TrimEnd('.')}.";
        if (library.Version.Major >= 3 || !NewerSyntax().IsMatch(cause))
        {
            return WflGymException.Invalid($"{failure} Correct the model.");
        }

        return WflGymException.Of(
            ErrorReason.MissingDependency,
            $"{failure} Unless that is a typing error, the model needs MuJoCo 3. Get it with `pip install mujoco` or",
            $"from conda-forge, and set {LibrarySearch.Setting} to that package's folder, or to the conda environment."
        );
    }

    // MuJoCo 3 also takes a range without `limited`.
    [GeneratedRegex("Schema violation|invalid keyword|limited|autolimits", RegexOptions.IgnoreCase)]
    private static partial Regex NewerSyntax();
}
