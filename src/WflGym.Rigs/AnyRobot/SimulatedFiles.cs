using System.Collections.Concurrent;
using WflGym.Environments.AnyRobot;

namespace WflGym.Rigs.AnyRobot;

/// <summary>The simulators of robots' files.</summary>
internal static class SimulatedFiles
{
    /// <summary>
    /// Only for this process's own environments, since a server must not open files that its clients name.
    /// </summary>
    public static readonly OptionSpec RobotOption = new(
        "robot",
        OptionType.String,
        null,
        "The robot's file; --simulate sets it."
    );

    public static IEnumerable<EnvironmentFactory> Of(string path)
    {
        if (RobotFile.Read(path).Rig is not OwnRobot robot)
        {
            throw WflGymException.Invalid(
                $"Expected a file that names a model, but {path} is a D'Claw's, whose simulator is built in.",
                $"Leave out --simulate, or run `wflgym robot init`."
            );
        }

        return robot.Simulators();
    }

    /// <summary>
    /// The two tasks with the file as an option, which a run stores with its other settings. Until one is opened, its
    /// spaces are those of a single joint.
    /// </summary>
    public static IEnumerable<EnvironmentFactory> ByOption()
    {
        var catalogs = new ConcurrentDictionary<string, EnvironmentCatalog>();
        return JointTasks.Describe(joints: 1, driven: 1, period: null).Select(JointTasks.Simulated).Select(FactoryOf);

        EnvironmentFactory FactoryOf(EnvironmentDescription task) =>
            new(
                task with
                {
                    Summary = $"{task.Summary} --simulate names it, and sets these spaces.",
                    Options = [RobotOption, .. task.Options],
                },
                options => Create(task.Id, options)
            );

        IEnvironment Create(string id, OptionValues options)
        {
            if (options.Get<string?>(RobotOption.Name) is not { Length: > 0 } path)
            {
                throw WflGymException.Invalid(
                    $"Expected a robot for {id}, but none is named. Add --simulate ROBOT.toml, or a robot's --endpoint."
                );
            }

            return catalogs.GetOrAdd(path, file => new EnvironmentCatalog(Of(file))).Find(id).Create(options);
        }
    }
}
