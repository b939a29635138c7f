namespace WflGym.Testing.Runs;

/// <summary>Runs Python on a dataset with h5py, which is how Minari reads and writes one.</summary>
internal static class H5Py
{
    private const string Prelude = """
        import json, os, sys
        import h5py
        import numpy as np
        folder = sys.argv[1] + "/data"
        path = folder + "/main_data.hdf5"

        def metadata():
            return json.load(open(folder + "/metadata.json"))

        def episodes():
            file = h5py.File(path, "r")
            return [file[f"episode_{number}"] for number in range(metadata()["total_episodes"])]

        """;

    /// <summary>Fails if the script does.</summary>
    public static Task<string> RunAsync(string dataset, string script) =>
        Tool.RunAsync("/usr/bin/python3", ["-c", Prelude + script, dataset]);
}
